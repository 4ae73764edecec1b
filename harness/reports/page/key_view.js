// The timeline of one key, to scale, which the reader pans and zooms.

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
 * @param {Recording} recording
 */
function keyView(timeline, {timed, clients}) {
    const byIndex = new Map(timeline.nearby.map(op => [op.index, op]));
    for (const op of timeline.operations) byIndex.set(op.index, {...byIndex.get(op.index), ...op});
    const ops = [...byIndex.values()].sort((a, b) => a.start - b.start);
    const lanes = assignLanes(ops, clients);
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
                lanes,
                clients,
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
