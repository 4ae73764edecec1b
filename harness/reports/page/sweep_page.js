// The page of a sweep.

/** @typedef {Record<string, string>} Params */
/** @typedef {"p50_ns" | "p99_ns" | "read_p50_ns" | "read_p99_ns" | "write_p50_ns" | "write_p99_ns" | "throughput" | "availability" | "age_ns" | "gamma_ns" | "stale_share" | "min_k"} Measure */
/**
 * @typedef {LeastK & Record<Measure, Figure> & {params: Params, verdict: Verdict, pareto: boolean,
 *     rejected?: string, reason?: string, broken_gates?: string[], refuses?: boolean, outpaced?: boolean, reads: number,
 *     guarantees: Guarantees, freshness: Freshness | null, under_faults?: {fault: string, availability: number}[],
 *     runs: string[], spread: Partial<Record<Measure, [number, number]>>}} Setting
 */
/**
 * @typedef {object} Sweep
 * @property {Verdict} verdict
 * @property {Setting[]} settings
 * @property {Params | null} recommended
 * @property {string[]} notes
 * @property {Record<string, string[]>} vary
 * @property {number} rounds
 * @property {string} by
 * @property {Measure} measure
 */

/** @type {(sweep: Sweep, setting: Setting) => boolean} */
const isRecommended = (sweep, setting) =>
    JSON.stringify(setting.params) === JSON.stringify(sweep.recommended);

/** @param {Sweep} sweep */
function costFormat(sweep) {
    return sweep.measure === "throughput" ? count : duration;
}

/**
 * @param {Verdict} verdict
 * @param {number} x
 * @param {number} y
 */
function settingMark(verdict, x, y) {
    return verdict === "pass" ?
        shape("circle", {class: "dot pass", cx: x, cy: y, r: 6}) :
        shape("path", {class: `line ${verdict}`, d: `M${x - 5} ${y - 5}l10 10m0 -10l-10 10`});
}

/**
 * Puts a label beside its point, in the first spot that no other label has taken.
 * @param {number[][]} taken boxes: left, right and middle
 * @param {string} text
 * @param {number} x
 * @param {number} y
 */
function placeLabel(taken, text, x, y) {
    const half = 3.5 * text.length + 3;
    const offset = [-16, 18, -31, 33, -46].find(
        dy => y + dy > 6 &&
            taken.every(([left, right, middle]) =>
                            x + half < left || x - half > right || Math.abs(y + dy - middle) > 13));
    if (offset === undefined) return null;
    taken.push([x - half, x + half, y + offset]);
    return shape("text", {class: "label halo", x, y: y + offset + 4, "text-anchor": "middle"},
                 text);
}

/**
 * @param {Sweep} sweep
 * @param {Setting[]} points
 * @param {number} width
 */
function drawTradeOff(sweep, points, width) {
    const height = 340, floor = height - PLOT.bottom,
          costs = points.flatMap(point => point.spread[sweep.measure] ?? []);
    const margin = 0.12 * (Math.max(...costs) - Math.min(...costs)) + 0.02 * Math.max(...costs);
    const low = Math.max(0, Math.min(...costs) - margin), high = Math.max(...costs) + margin;
    /** @param {Figure} cost */
    const x = cost =>
        PLOT.left + (Number(cost) - low) / (high - low) * (width - PLOT.left - PLOT.right);
    const levels = points.map(point => Number(point.min_k_lower));
    const {y, grid} = verticalAxis(
        [...levels, 1.15 * Math.max(...levels), 0.99],
        {format: k => k < 1 ? "" : `k = ${shortCount(k)}`, log: true, whole: true}, width, height);
    /** @param {Setting} point */
    const place = point => [x(point[sweep.measure]), y(Number(point.min_k_lower))];
    const front = points.filter(point => point.pareto).map(place).sort((a, b) => a[0] - b[0]);
    const taken = points.map(place).map(([px, py]) => [px - 6, px + 6, py]);
    const marks = [...points].sort((a, b) => Number(b.pareto) - Number(a.pareto)).map(point => {
        const [px, py] = place(point), [least, most] = point.spread[sweep.measure] ?? [];
        return shape("g", {},
                     shape("title", {},
                           `${parameters(point.params)}: ${point.verdict}, ${sweep.by} ${
                               costFormat(sweep)(point[sweep.measure])}`),
                     shape("line", {class: "cursor", x1: x(least), x2: x(most), y1: py, y2: py}),
                     settingMark(point.verdict, px, py),
                     isRecommended(sweep, point) &&
                         shape("circle", {class: "line pass", cx: px, cy: py, r: 10}),
                     placeLabel(taken, parameters(point.params), px, py));
    });
    const labels =
        ticks(low, high, width / 110)
            .values.map(cost => shape("text", {x: x(cost), y: floor + 17, "text-anchor": "middle"},
                                      costFormat(sweep)(cost)));
    return shape("svg", {width, height}, ...grid, ...labels,
                 shape("polyline", {class: "line first dashed", points: front.join(" ")}),
                 ...marks);
}

/** @param {Sweep} sweep */
function tradeOffCard(sweep) {
    const points =
        sweep.settings.filter(setting => setting.verdict !== "unknown" && !setting.refuses &&
                                  setting.min_k_lower != null && setting[sweep.measure] != null);
    const subject = sweep.measure === "throughput" ? "Throughput" : `Latency (${sweep.by})`;
    return points.length > 0 &&
        card(`${subject} against staleness`,
             `Lower and to the ${
                 sweep.measure === "throughput" ?
                     "right" :
                     "left"} is better. Nothing beats a setting on the front in both.`,
             legend([
                 [settingMark("pass", 20, 7), "held every gate"],
                 [settingMark("fail", 20, 7), "failed"],
                 [shape("path", {class: "line first dashed", d: "M0 7H28"}), "Pareto front"],
                 [shape("path", {class: "cursor", d: "M0 7H28"}), "range over the rounds"],
             ]),
             canvas("A chart of the table below.", width => drawTradeOff(sweep, points, width))
                 .box);
}

/** @param {Sweep} sweep */
function matrixCard(sweep) {
    const varied = Object.entries(sweep.vary ?? {}).filter(([, values]) => values.length > 1);
    if (varied.length !== 2) return null;
    const [[down, rows], [across, columns]] = varied;
    /** @param {Setting} setting */
    const cell = setting => setting.rejected ?
        el("td", {class: "soft"}, "rejected") :
        el("td", {class: isRecommended(sweep, setting) ? "best" : ""},
           verdictLabel(setting.verdict), isRecommended(sweep, setting) && " · recommended",
           setting.refuses && " · refuses",
           el("small", {},
              `k ${leastK(setting)} · ${sweep.by} ${costFormat(sweep)(setting[sweep.measure])}`));
    const body = rows.map(
        (value, i) =>
            el("tr", {}, el("th", {scope: "row"}, `${down}=${value}`),
               ...sweep.settings.slice(i * columns.length, (i + 1) * columns.length).map(cell)));
    return card(`${down} by ${across}`, null,
                el("table", {class: "matrix"},
                   el("tr", {}, el("td"),
                      ...columns.map(value => el("th", {scope: "col"}, `${across}=${value}`))),
                   ...body));
}

/** @param {Sweep} sweep */
function curvesCard(sweep) {
    const tones = ["first", "second", "third", "fourth", "fifth"],
          dashes = ["", "dashed", "dotted"];
    const curves = sweep.settings.flatMap(({params, freshness}) => freshness?.reads ?
                                              [{name: parameters(params), curve: freshness.curve}] :
                                              []);
    const stale = curves.filter(({curve}) => curve.some(point => point.stale_reads > 0)),
          fresh = curves.filter(curve => !stale.includes(curve));
    const shown =
        stale.slice(0, tones.length * dashes.length)
            .map((curve, i) => ({
                     ...curve,
                     style: `${tones[i % tones.length]} ${dashes[Math.floor(i / tones.length)]}`
                 }));
    const omitted = shown.length < stale.length ?
        ` Another ${counted(stale.length - shown.length, "setting")} are left out.` :
        "";
    // They would lie on top of each other at 100%.
    if (fresh.length > 0)
        shown.push({
            name: `never stale: ${
                fresh.length > 6 ? counted(fresh.length, "setting") :
                                   fresh.map(({name}) => name).join(", ")}`,
            curve: fresh.flatMap(({curve}) => curve),
            style: "pass thin"
        });
    const drawn = stale.length > 0 && freshnessChart(shown);
    return drawn &&
        card("Freshness",
             `Of the reads that began this long after the latest write, the share that was not stale.${
                 omitted}`,
             drawn);
}

/**
 * The figure, with its range over the rounds below it.
 * @param {Setting} setting
 * @param {Measure} measure
 * @param {(value: Figure) => string} format
 */
function varyingCell(setting, measure, format) {
    const [least, most] = (setting.spread[measure] ?? []).map(format);
    return el(
        "td", {}, measure === "min_k" && setting.reads ? leastK(setting) : format(setting[measure]),
        least !== most &&
            el("small", {},
               `${least.replace(/\u00a0.*/, unit => most.endsWith(unit) ? "" : unit)}–${most}`));
}

/**
 * @param {Sweep} sweep
 * @param {string[]} headings
 * @param {(setting: Setting) => (string | false | undefined)[]} tags
 * @param {(setting: Setting) => Child[]} cells
 */
function settingsTable(sweep, headings, tags, cells) {
    return table(["Setting", ...headings], sweep.settings.map(setting => {
        const best = isRecommended(sweep, setting);
        const name = el(
            "td", {}, parameters(setting.params),
            el("small", {}, [best && "recommended", ...tags(setting)].filter(Boolean).join(", ")));
        return setting.rejected ?
            row(name, el("td", {colspan: headings.length}, `rejected: ${setting.rejected}`)) :
            fill(row(name, ...cells(setting)), {class: best ? "best" : ""}, []);
    }));
}

/** @param {Sweep} sweep */
function consistencyCard(sweep) {
    const names = [...new Set(sweep.settings.flatMap(
        ({guarantees}) => Object.keys(guarantees).filter(name => guarantees[name])))];
    /** @type {(verdict: Verdict | null) => Child} */
    const mark = verdict =>
        verdict ? verdictLabel(verdict, {pass: "yes", fail: "no", unknown: ""}[verdict]) : "–";
    return card(
        "How consistent",
        "Each figure is of the worst round, with the range below it. Guarantees are by key.",
        settingsTable(
            sweep,
            ["Verdict", "Least k", "Oldest read", "Fresh after", "Stretch Γ", "Stale", ...names],
            ({broken_gates,
              reason}) => [broken_gates && `broke ${broken_gates.join(", ")}`, reason],
            setting => [verdictLabel(setting.verdict), varyingCell(setting, "min_k", count),
                        varyingCell(setting, "age_ns", duration),
                        setting.age_ns && setting.freshness?.fresh_share ?
                            el("td", {}, duration(setting.freshness.after_ns),
                               el("small", {},
                                  `${percent(setting.freshness.fresh_share)} of reads`)) :
                            "–",
                        varyingCell(setting, "gamma_ns", duration),
                        varyingCell(setting, "stale_share", percent),
                        ...names.map(name => mark(setting.guarantees[name]))]));
}

/** @param {Sweep} sweep */
function speedCard(sweep) {
    const faults = [...new Set(
        sweep.settings.flatMap(({under_faults}) => (under_faults ?? []).map(({fault}) => fault)))];
    /** @type {Measure[]} */
    const latencies = ["read_p50_ns", "read_p99_ns", "write_p50_ns", "write_p99_ns"];
    return card(
        "How fast",
        "Medians, with the range below. Only a setting that could still win gets another round.",
        settingsTable(
            sweep,
            [
                "Read p50", "Read p99", "Write p50", "Write p99", "Ok/s", "Available",
                ...faults.map(fault => `Under ${fault}`), "Runs"
            ],
            setting => [setting.pareto && "Pareto front",
                        setting.refuses && "refuses too much to count as fast",
                        setting.outpaced && "clearly slower"],
            setting => [...latencies.map(measure => varyingCell(setting, measure, duration)),
                        varyingCell(setting, "throughput", count),
                        varyingCell(setting, "availability", percent),
                        ...faults.map(
                            name => percent(setting.under_faults?.find(({fault}) => fault === name)
                                                ?.availability)),
                        el("td", {},
                           ...setting.runs.flatMap(
                               (folder, i) => [reportLink(folder, String(i + 1)), " "]))]));
}

/** @param {{subject: string, sweep: Sweep}} data */
function sweepPage({subject, sweep}) {
    const context = `${subject} · ${counted(sweep.settings.length, "setting")} · up to ${
        counted(sweep.rounds, "round")}`;
    return [
        banner(context, sweep.verdict, sweep.notes[0]),
        sweep.notes.length > 1 && card("How sure", null, bullets(sweep.notes.slice(1))),
        consistencyCard(sweep),
        speedCard(sweep),
        curvesCard(sweep),
        tradeOffCard(sweep),
        matrixCard(sweep),
    ];
}
