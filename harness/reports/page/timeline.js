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
 * @property {Lane[]} lanes
 * @property {number | undefined} clients
 * @property {(time: number) => number} x
 * @property {[number, string][]} marks along the bottom: a time and its label
 * @property {number} width
 * @property {number} laneHeight at most
 * @property {boolean} zones
 * @property {Op | undefined} chosen
 */

/** @typedef {{timed: boolean, clients?: number}} Recording what a timeline must know of the history */

const GUTTER = 100;

/** @param {Op} op */
function opName(op) {
    if (op.f === "delete") return op.f;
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
function drawScene({ops, lanes, clients, x, marks, width, laneHeight, zones, chosen}) {
    // The two ends of the witness keep their lanes, since a line joins them.
    /** @param {Op} op */
    const inView = op => op.role === "culprit" || op.role === "source" ||
        (x(op.finish ?? Infinity) >= GUTTER && x(op.start) <= width);
    const shown = lanes.filter(candidate => candidate.ops.some(inView));
    const lane = Math.max(3, Math.min(laneHeight, 640 / shown.length)), thickness = lane * 0.68;
    const {headings, middles, floor} = stackLanes(shown, lane);
    const heights = new Map(shown.flatMap((each, i) => each.ops.map(op => [op, middles[i]])));
    /** @param {Op} op */
    const middle = op => heights.get(op) ?? 0;
    /** @param {number} time */
    const near = time => Math.max(-50, Math.min(width + 50, x(time)));
    const bars = shape("g"), labels = shape("g"), overlay = shape("g");

    ops.forEach((op, i) => {
        const left = near(op.start), right = Math.max(left + 2, near(op.finish ?? Infinity)),
              y = middle(op);
        if (zones && op.zone && heights.has(op))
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
        shown.map((each, i) =>
                      shape("text", {class: "lane", x: headings.length ? 10 : 0, y: middles[i] + 4},
                            laneName(each, clients)));
    const nodes = headings.flatMap(
        ([name, y]) => [shape("line", {class: "rule", x1: 0, x2: width, y1: y, y2: y}),
                        shape("text", {class: "label halo node", x: 0, y: y + 15}, name)]);
    return shape("svg", {width, height: floor + 22}, ...rules, bars, overlay, labels,
                 shape("rect", {class: "gutter", width: GUTTER - 4, height: floor}), ...laneNames,
                 ...nodes, ...times);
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
 * @param {Recording} recording
 */
function witnessView(witness, {timed, clients}) {
    const ops = witness.operations, lanes = assignLanes(ops, clients);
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
        return drawScene(
            {ops, lanes, clients, x, marks, width, laneHeight: 36, zones: false, chosen});
    });
    return el("div", {}, timelineLegend(ops), box, readout);
}
