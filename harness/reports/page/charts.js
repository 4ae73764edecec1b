// Line and bar charts. Pointing at one, or the arrow keys, read its figures out below it.

/** @typedef {{name: string, values: Figure[], style: string}} Series */
/** @typedef {{number: number, name: string, from: number, to: number}} Band */
/**
 * @typedef {object} Chart
 * @property {string} title
 * @property {Series[]} series
 * @property {(value: number) => string} format
 * @property {(position: number) => string} name what one position along the bottom stands for
 * @property {(room: number) => [number, string][]} marks the labels along the bottom
 * @property {Band[]} [bands] shaded, in positions
 * @property {boolean} [shares] the scale ends at 1, and starts near the least value
 * @property {boolean} [joined] a line goes on across missing values
 * @property {boolean} [bars]
 * @property {boolean} [dots]
 * @property {boolean} [log]
 * @property {boolean} [whole] the values are whole numbers
 */

const PLOT = {
    height: 196,
    left: 62,
    right: 18,
    top: 18,
    bottom: 24
};

/**
 * The scale up the side, and its grid lines.
 * @param {number[]} values
 * @param {{format: (value: number) => string, log?: boolean, whole?: boolean, shares?: boolean}} style
 * @param {number} width
 * @param {number} height
 */
function verticalAxis(values, style, width, height) {
    const positive = values.filter(value => value > 0);
    const most = positive.length ? Math.max(...positive) : 1, least = Math.min(most, ...positive);
    const log = style.log && most > 20 * least;
    const bottom = style.shares ? Math.min(0.99, ...values) : 0;
    const {step} = ticks(bottom, style.shares ? 1 : most, 4, style.whole ? 1 : 0);
    const low = log ? Math.floor(Math.log10(least)) : Math.floor(bottom / step + 1e-9) * step;
    const high = log ? Math.ceil(Math.log10(most)) :
        style.shares ? 1 :
                       Math.ceil(most / step) * step;
    /** @param {number} value */
    const y = value => PLOT.top +
        (height - PLOT.top - PLOT.bottom) *
            (1 - ((log ? Math.log10(Math.max(value, least)) : value) - low) / (high - low));
    const lines = positive.length === 0 && !style.shares ? [0] :
        log ? ticks(low, high, 5, 1).values.map(power => 10 ** power) :
              ticks(low - step / 1e3, high + step / 1e3, 99, 0.999 * step).values;
    /** @param {number} value */
    const level = value => log ?
        PLOT.top + (height - PLOT.top - PLOT.bottom) * (high - Math.log10(value)) / (high - low) :
        y(value);
    const grid = lines.flatMap(
        value => [shape("line", {
                      class: "rule",
                      x1: PLOT.left,
                      x2: width - PLOT.right,
                      y1: level(value),
                      y2: level(value)
                  }),
                  shape("text", {x: PLOT.left - 8, y: level(value) + 4, "text-anchor": "end"},
                        style.format(value)),
    ]);
    return {y, grid};
}

/**
 * @param {Chart} spec
 * @param {Series} series
 * @param {(position: number) => number} x
 * @param {(value: number) => number} y
 */
function drawSeries(spec, {values, style}, x, y) {
    const floor = PLOT.height - PLOT.bottom, slot = x(1) - x(0),
          thickness = Math.min(0.8 * slot, 56);
    const marks = values.map((value, i) => {
        if (value == null || (spec.bars && value === 0)) return null;
        const top = Math.min(y(value), floor - 2),
              alone = values[i - 1] == null && values[i + 1] == null;
        if (spec.bars)
            return shape("rect", {
                class: `bar ${style}`,
                x: x(i + 0.5) - thickness / 2,
                width: thickness,
                y: top,
                height: floor - top
            });
        return (spec.dots || alone) &&
            shape("circle",
                  {class: `dot ${style}`, cx: x(i + 0.5), cy: y(value), r: spec.dots ? 3.5 : 2});
    });
    const start = values.findIndex(value => value != null);
    const path =
        values.map((value, i) => value == null ?
                       "" :
                       `${(spec.joined ? i === start : values[i - 1] == null) ? "M" : "L"}${
                           x(i + 0.5).toFixed(1)} ${y(value).toFixed(1)}`);
    return shape("g", {}, !spec.bars && shape("path", {class: `line ${style}`, d: path.join("")}),
                 ...marks);
}

/**
 * Shades each band, and labels it above the plot with its number and name. A name that has no room
 * there runs down the band, and bands that are too close for either go without.
 * @param {Band[]} bands by start
 * @param {(position: number) => number} x
 * @param {number} width
 */
function drawBands(bands, x, width) {
    const letter = 6.4, line = 12;
    const shades = shape("g"), labels = shape("g");
    let taken = 0;
    bands.forEach(({number, name, from, to}, i) => {
        const left = x(from), right = Math.max(x(to), left + 1), start = Math.max(left, taken);
        shades.append(shape("rect", {
            class: "fault",
            x: left,
            width: right - left,
            y: PLOT.top,
            height: PLOT.height - PLOT.bottom - PLOT.top
        }));
        if (start > Math.max(right - 4, left)) return;
        const whole = `${number} ${name}`, next = bands[i + 1] ? x(bands[i + 1].from) : width;
        const fits = start + letter * whole.length + 4 <= next,
              text = fits ? whole : String(number);
        taken = start + Math.max(letter * text.length + 5, line);
        labels.append(shape("text", {class: "band", x: start, y: PLOT.top - 5}, text));
        if (!fits)
            labels.append(shape(
                "text",
                {class: "band", transform: `translate(${start + 2} ${PLOT.top + 3}) rotate(90)`},
                name.slice(0, 22)));
    });
    return shape("g", {}, shades, labels);
}

/** @param {Chart} spec */
function chart(spec) {
    const length = spec.series[0].values.length, floor = PLOT.height - PLOT.bottom;
    const readout = el("div", {class: "readout", "aria-live": "polite"});
    const cursor = shape("line", {class: "cursor", y1: PLOT.top, y2: floor, visibility: "hidden"});
    let position = -1, slot = 1;
    /** @param {number} at */
    const x = at => PLOT.left + at * slot;

    const {box} = canvas(`${spec.title}. The arrow keys read its figures.`, width => {
        slot = (width - PLOT.left - PLOT.right) / length;
        const {y, grid} =
            verticalAxis(spec.series.flatMap(series => series.values.flatMap(value => value ?? [])),
                         spec, width, PLOT.height);
        const marks =
            spec.marks(width - PLOT.left)
                .map(([at, text]) =>
                         shape("text", {x: x(at), y: floor + 17, "text-anchor": "middle"}, text));
        return shape("svg", {width, height: PLOT.height}, drawBands(spec.bands ?? [], x, width),
                     ...grid, ...marks,
                     ...spec.series.map(series => drawSeries(spec, series, x, y)), cursor);
    });

    /** @param {number} wanted */
    function point(wanted) {
        position = Math.max(0, Math.min(length - 1, wanted));
        fill(cursor, {x1: x(position + 0.5), x2: x(position + 0.5), visibility: "visible"}, []);
        const figures = spec.series.map(
            ({name, values}) => `${name} ${
                values[position] == null ? "–" : spec.format(Number(values[position]))}`);
        const faults = (spec.bands ?? [])
                           .filter(band => band.from < position + 1 && band.to > position)
                           .map(band => band.name);
        readout.textContent = `${spec.name(position)}: ${figures.join(", ")}${
            faults.length ? ` · fault ${faults.slice(0, 3).join(", ")}` : ""}`;
    }
    box.addEventListener(
        "pointermove",
        event => point(
            Math.floor((event.clientX - box.getBoundingClientRect().left - PLOT.left) / slot)));
    box.addEventListener("keydown", event => {
        if (event.key === "ArrowLeft" || event.key === "ArrowRight") {
            point(position + (event.key === "ArrowLeft" ? -1 : 1));
            event.preventDefault();
        }
    });

    /** @type {[SVGElement, string][]} */
    const keys = spec.series.map(
        ({
            name,
            style
        }) => [spec.bars ? shape("rect", {class: `bar ${style}`, x: 16, width: 10, height: 14}) :
                           shape("path", {class: `line ${style}`, d: "M0 7H28"}),
               name]);
    if (spec.bands?.length)
        keys.push([
            shape("rect", {class: "fault", width: 28, height: 14}),
            "a fault, numbered as in the table"
        ]);
    return el("div", {}, legend(keys), box, readout);
}

/**
 * Labels for positions that have names, as many as fit.
 * @param {string[]} names
 * @returns {Chart["marks"]}
 */
function namedMarks(names) {
    return room => {
        const stride =
            Math.ceil(names.length * (16 + 7 * Math.max(...names.map(name => name.length))) / room);
        return names.flatMap((name, i) => i % stride === 0 ? [[i + 0.5, name]] : []);
    };
}
