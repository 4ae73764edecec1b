// Operations as bars, in a lane for each client.

/**
 * @typedef {object} Op
 * @property {number} index
 * @property {string} process
 * @property {string} f
 * @property {string} outcome
 * @property {number} start
 * @property {number | null} finish
 * @property {string} [value]
 * @property {string} [expected]
 * @property {string} [node]
 * @property {string} [error]
 * @property {number} [behind]
 * @property {number} [weight]
 * @property {string} [role]
 * @property {[number, number]} [zone]
 */
/**
 * @typedef {object} Witness
 * @property {string} key
 * @property {number} size
 * @property {boolean} minimal
 * @property {string} explanation
 * @property {Op[]} operations
 * @property {string} [witness_file]
 */
/** @typedef {Witness & {nearby: Op[], key_operations: number}} KeyTimeline */
/**
 * @typedef {object} Scene
 * @property {Op[]} ops by start
 * @property {(time: number) => number} x
 * @property {[number, string][]} marks along the bottom: a time and its label
 * @property {number} width
 * @property {number} laneHeight at most
 * @property {boolean} zones
 * @property {Op | undefined} chosen
 */

const GUTTER = 100;

/** @param {Op} op */
function opName(op) {
    return op.expected ? `cas ${op.expected}→${op.value}` : `${op.f} ${op.value ?? ""}`;
}

/**
 * @param {Op} op
 * @param {boolean} timed
 */
function opDetails(op, timed) {
    return [
        `#${op.index} ${opName(op)}`,
        op.outcome === "info" ? "outcome unknown" : op.outcome,
        op.process && `process ${op.process}`,
        op.node && `node ${op.node}`,
        timed && `at ${instant(op.start, 1e3)}`,
        timed && op.finish != null && `took ${duration(op.finish - op.start)}`,
        op.weight && `weight ${op.weight}`,
        op.behind && `${counted(op.behind, "write")} behind`,
        op.error,
    ].filter(Boolean)
        .join(" · ");
}

/**
 * After an unknown outcome a client goes on as a new process, which takes over its lane. Rows that
 * named no process go in the first lane that is free.
 * @param {Op[]} ops by start
 */
function assignLanes(ops) {
    const lastOf = new Map(ops.map(op => [op.process, op]));
    /** @type {{name: string, process: string, freeAfter: number}[]} */
    const all = [];
    const laneOf = new Map(ops.map(op => {
        const lane = all.find(known => op.process && known.process === op.process) ??
            all.find(known => !known.process === !op.process && known.freeAfter < op.start) ??
            all[all.push({name: op.process, process: op.process, freeAfter: Infinity}) - 1];
        const ends = !op.process || (op.outcome === "info" && lastOf.get(op.process) === op);
        Object.assign(lane,
                      {process: op.process, freeAfter: ends ? op.finish ?? Infinity : Infinity});
        return [op, lane];
    }));
    all.sort((a, b) => a.name.localeCompare(b.name, "en", {numeric: true}));
    const shortNumber = /^\d{1,4}$/;  // clang-format puts spaces in a pattern inside a template
    const names = all.map(lane => `${shortNumber.test(lane.name) ? "process " : ""}${
                              lane.name.slice(0, 11)}${lane.name === lane.process ? "" : "…"}`);
    return {names, lanes: new Map(ops.map(op => [op, all.indexOf(laneOf.get(op) ?? all[0])]))};
}

/**
 * @param {Op} op
 * @param {Op | undefined} chosen
 */
function opStyle(op, chosen) {
    return [
        "op", op.f === "read" && "read", op.outcome !== "ok" && "unsure", op.behind && "stale",
        op.role, op === chosen && "chosen"
    ].filter(Boolean)
        .join(" ");
}

/** @param {Scene} scene */
function drawScene({ops, x, marks, width, laneHeight, zones, chosen}) {
    const {names, lanes} = assignLanes(ops), laneCount = names.length;
    const lane = Math.max(3, Math.min(laneHeight, 640 / laneCount)), thickness = lane * 0.68,
          floor = laneCount * lane + 8;
    /** @param {Op} op */
    const middle = op => 4 + ((lanes.get(op) ?? 0) + 0.5) * lane;
    /** @param {number} time */
    const near = time => Math.max(-50, Math.min(width + 50, x(time)));
    const bars = shape("g"), labels = shape("g"), overlay = shape("g");

    ops.forEach((op, i) => {
        const left = near(op.start), right = Math.max(left + 2, near(op.finish ?? Infinity)),
              y = middle(op);
        if (zones && op.zone)
            overlay.append(shape("path", {
                class: "zone",
                d: `M${near(op.zone[0])} ${y}v${lane / 2 - 1}H${near(op.zone[1])}v${1 - lane / 2}`
            }));
        if (right < GUTTER || left > width) return;
        bars.append(shape("rect", {
            class: opStyle(op, chosen),
            "data-op": i,
            x: left,
            y: y - thickness / 2,
            width: right - left,
            height: thickness,
            rx: op.f === "read" ? thickness / 2 : 2
        }));
        const from = Math.max(left, GUTTER), to = Math.min(right, width),
              room = (to - from - 10) / 7;
        const text = `${op.behind ? "! " : ""}${opName(op)}${op.outcome === "info" ? " ?" : ""}`;
        const short = text.length <= room ? text :
            room >= 12                    ? `${text.slice(0, room - 1)}…` :
                               op.behind && room > 0 ? "!" :
                                                       "";
        if (thickness >= 12 && short)
            labels.append(shape(
                "text", {class: "label", x: (from + to) / 2, y: y + 4, "text-anchor": "middle"},
                short));
    });

    const culprit = ops.find(op => op.role === "culprit");
    for (const source of ops.filter(op => op.role === "source")) {
        if (!culprit) break;
        const [x1, y1, x2, y2] =
            [x(culprit.start), middle(culprit), x(source.finish ?? source.start), middle(source)];
        const bend = y1 === y2 ? -0.6 * lane : 0,
              reach = Math.max(-1e4, Math.min(1e4, (x1 - x2) / 2));
        const [from, to] = [x1, x2].map(value => Math.max(-1e4, Math.min(1e4, value)));
        overlay.append(shape("path", {
                           class: "link",
                           d: `M${from} ${y1}C${from - reach} ${y1 + bend} ${to + reach} ${
                               y2 + bend} ${to} ${y2}`
                       }),
                       shape("circle", {class: "dot fail", cx: to, cy: y2, r: 4}));
    }

    const rules = marks.map(
        ([time]) => shape("line", {class: "rule", x1: x(time), x2: x(time), y1: 0, y2: floor}));
    const times = marks.filter(([time]) => x(time) < width - 30)
                      .map(([time, text]) => shape(
                               "text", {x: x(time), y: floor + 15, "text-anchor": "middle"}, text));
    const laneNames = lane < 12 ?
        [] :
        names.map((name, i) => shape("text", {x: 0, y: 8 + (i + 0.5) * lane}, name));
    return shape("svg", {width, height: floor + 22}, ...rules, bars, overlay, labels,
                 shape("rect", {class: "gutter", width: GUTTER - 4, height: floor}), ...laneNames,
                 ...times);
}

/** The pattern of the writes in between. The page needs it once. */
function hatchPattern() {
    const stripes = shape("pattern", {
        id: "hatch",
        width: 8,
        height: 8,
        patternUnits: "userSpaceOnUse",
        patternTransform: "rotate(45)"
    },
                          shape("rect", {class: "gutter", width: 8, height: 8}),
                          shape("line", {class: "hatch", x1: 4, x2: 4, y1: 0, y2: 8}));
    return shape("svg", {width: 0, height: 0, "aria-hidden": "true"}, stripes);
}

/** @param {Op[]} ops */
function timelineLegend(ops) {
    /** @type {[string, string, (op: Op) => unknown][]} */
    const kinds = [
        ["", "write", op => op.f !== "read" && !op.role],
        ["read", "read", op => op.f === "read" && !op.role],
        ["source", "the write that was read", op => op.role === "source"],
        ["between", "a write in between", op => op.role === "between"],
        ["read culprit", "the operation at fault", op => op.role === "culprit"],
        ["read stale", "! another stale read", op => op.behind && !op.role],
        ["unsure", "failed, or ? unknown", op => op.outcome !== "ok"],
    ];
    return legend(kinds.filter(([, , matches]) => ops.some(matches))
                      .map(([style, name]) => [shape("rect", {
                                                   class: `op ${style}`,
                                                   x: 2,
                                                   y: 2,
                                                   width: 24,
                                                   height: 10,
                                                   rx: style.startsWith("read") ? 5 : 1
                                               }),
                                               name]));
}

/**
 * A canvas that tells of the operation under the pointer, or of the one that N and P step to.
 * @param {Op[]} ops
 * @param {boolean} timed
 * @param {string} label
 * @param {(width: number, chosen: Op | undefined) => SVGElement} draw
 * @param {(op: Op) => void} reveal
 */
function explorable(ops, timed, label, draw, reveal = () => {}) {
    const readout = el("div", {class: "readout", "aria-live": "polite"},
                       "Point at an operation for its details, or step through them with N and P.");
    let chosen = -1;
    const {box, redraw} =
        canvas(`${label} N and P step through the operations.`, width => draw(width, ops[chosen]));
    box.addEventListener("pointerover", event => {
        const number = event.target instanceof SVGElement ? event.target.dataset.op : undefined;
        if (number !== undefined) readout.textContent = opDetails(ops[Number(number)], timed);
    });
    box.addEventListener("keydown", event => {
        const step = {n: 1, p: -1}[event.key.toLowerCase()];
        if (!step || event.ctrlKey || event.metaKey) return;
        chosen = Math.max(
            0,
            Math.min(ops.length - 1,
                     chosen < 0 ? ops.findIndex(op => op.role === "culprit") : chosen + step));
        readout.textContent = opDetails(ops[chosen], timed);
        reveal(ops[chosen]);
        redraw();
    });
    return {box, redraw, readout};
}

/**
 * Only the order of a witness's events matters, so they are evenly spaced.
 * @param {Witness} witness
 * @param {boolean} timed
 */
function witnessView(witness, timed) {
    const ops = witness.operations;
    const times = [
        ...new Set(ops.flatMap(op => op.finish == null ? [op.start] : [op.start, op.finish]))
    ].sort((a, b) => a - b);
    const {box, readout} = explorable(ops, timed, witness.explanation, (width, chosen) => {
        const gap = (width - GUTTER - 50) / Math.max(times.length - 1, 1),
              stride = Math.ceil(76 / gap);
        /** @type {[number, string][]} */
        const marks = times.filter((_, i) => i % stride === 0)
                          .map(time => [time, timed ? `+${duration(time - times[0])}` : ""]);
        /** @param {number} time */
        const x = time => times.includes(time) ? GUTTER + 10 + times.indexOf(time) * gap : Infinity;
        return drawScene({ops, x, marks, width, laneHeight: 44, zones: false, chosen});
    });
    return el("div", {}, timelineLegend(ops), box, readout);
}

/**
 * The stretch of time in view.
 * @param {number} earliest
 * @param {number} latest
 */
function viewport(earliest, latest) {
    const view = {
        from: earliest,
        span: 1,
        /**
         * @param {number} from
         * @param {number} to
         */
        show(from, to) {
            view.span = Math.min(Math.max(to - from, 4), 2 * (latest - earliest) + 4);
            view.from = Math.max(earliest - 0.9 * view.span,
                                 Math.min(latest - 0.1 * view.span, (from + to - view.span) / 2));
        },
        /** @param {number} share of the view */
        pan: share => view.show(view.from + share * view.span, view.from + (1 + share) * view.span),
        /**
         * @param {number} factor
         * @param {number} fixed the share of the view that stays in place
         */
        zoom(factor, fixed = 0.5) {
            const from = view.from + fixed * view.span * (1 - factor);
            view.show(from, from + factor * view.span);
        },
    };
    return view;
}

/**
 * @param {HTMLElement} box
 * @param {ReturnType<typeof viewport>} view
 * @param {() => void} redraw
 */
function followPointer(box, view, redraw) {
    box.classList.add("pannable");
    box.addEventListener("pointerdown", event => box.setPointerCapture(event.pointerId));
    box.addEventListener("pointermove", event => {
        if (!box.hasPointerCapture(event.pointerId)) return;
        view.pan(-event.movementX / (box.clientWidth - GUTTER));
        redraw();
    });
    box.addEventListener("wheel", event => {
        if (!event.ctrlKey && document.activeElement !== box)
            return;  // the reader is scrolling past
        event.preventDefault();
        view.zoom(event.deltaY > 0 ? 1.25 : 0.8,
                  (event.clientX - box.getBoundingClientRect().left - GUTTER) /
                      (box.clientWidth - GUTTER));
        redraw();
    }, {passive: false});
}

/**
 * @param {KeyTimeline} timeline
 * @param {boolean} timed
 */
function keyView(timeline, timed) {
    const byIndex = new Map(timeline.nearby.map(op => [op.index, op]));
    for (const op of timeline.operations) byIndex.set(op.index, {...byIndex.get(op.index), ...op});
    const ops = [...byIndex.values()].sort((a, b) => a.start - b.start);
    const view = viewport(ops[0].start, Math.max(...ops.map(op => op.finish ?? op.start)));
    /** @param {Op[]} some */
    function frame(some) {
        const from = Math.min(...some.map(op => op.start)),
              to = Math.max(...some.map(op => op.finish ?? op.start));
        view.show(from - 0.15 * (to - from), to + 0.15 * (to - from));
    }
    frame(timeline.operations);

    const zones = el("input", {type: "checkbox"});
    const {box, redraw, readout} = explorable(
        ops, timed,
        "A timeline of the key. The arrow keys pan, plus and minus zoom, and 0 shows the witness.",
        (width, chosen) => {
            const {step, values} = ticks(view.from, view.from + view.span, width / 130, 1);
            /** @param {number} time */
            const x = time => GUTTER + (time - view.from) / view.span * (width - GUTTER);
            return drawScene({
                ops,
                x,
                width,
                laneHeight: 28,
                zones: zones.checked,
                chosen,
                marks: values.map(time => [time, timed ? instant(time, step) : `event ${time}`])
            });
        },
        op => view.show(op.start - view.span / 2, op.start + view.span / 2));
    followPointer(box, view, redraw);
    zones.addEventListener("change", redraw);

    /** @type {[string, string[], () => void][]} */
    const actions = [
        ["Zoom in", ["+", "="], () => view.zoom(0.5)],
        ["Zoom out", ["-"], () => view.zoom(2)],
        ["← Earlier", ["ArrowLeft"], () => view.pan(-0.25)],
        ["Later →", ["ArrowRight"], () => view.pan(0.25)],
        ["Witness", ["0"], () => frame(timeline.operations)],
        ["All", ["a"], () => frame(ops)],
    ];
    const buttons = actions.map(([name, keys, act]) => {
        const button = el("button", {type: "button", "aria-keyshortcuts": keys[0]}, name);
        button.addEventListener("click", () => {
            act();
            redraw();
        });
        box.addEventListener("keydown", event => {
            if (keys.includes(event.key) && !event.ctrlKey && !event.metaKey) {
                event.preventDefault();
                button.click();
            }
        });
        return button;
    });
    const omitted = ops.length < timeline.key_operations &&
        el("p", {class: "soft"},
           `These are the ${count(ops.length)} of the key's ${
               count(
                   timeline
                       .key_operations)} operations that lie nearest to the two ends of the witness. The rest are left out.`);
    return el("div", {}, el("p", {}, timeline.explanation),
              el("div", {class: "tools"}, ...buttons,
                 el("label", {title: "The stretch in which a value has to be the latest"}, zones,
                    " Forward zones")),
              timelineLegend(ops), box, readout, omitted);
}
