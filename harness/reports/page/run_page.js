// The page of one run or check.

/** @typedef {{p50_ns: Figure, p90_ns: Figure, p99_ns: Figure, max_ns: Figure}} Percentiles */
/** @typedef {Record<"all" | "read" | "write", Percentiles>} Latency */
/** @typedef {{operations: number, reads: number, stale_reads: Figure}} Counts */
/** @typedef {LeastK & Counts & {key: string, verdict: Verdict, gamma_ns: Figure, reason?: string, anomalies: {kind: string}[]}} KeyResult */
/**
 * @typedef {object} ResultFields
 * @property {Verdict} verdict
 * @property {number} k
 * @property {boolean} weighted
 * @property {boolean} timed
 * @property {Figure} gamma_ns
 * @property {Figure} stale_share
 * @property {Figure} availability
 * @property {Figure} throughput
 * @property {number} start_ns
 * @property {number} duration_ns
 * @property {Latency | null} latency
 * @property {string[]} sources
 * @property {string[]} reasons
 * @property {string[]} warnings
 * @property {{workload: string, target: string, set?: Record<string, string>, seed?: number, started?: string, final_reads?: boolean}} [run]
 * @property {{name: string, start_ns: number, end_ns: Figure}[]} faults
 * @property {(Counts & {node: string, ok: number})[]} nodes
 * @property {{error: string, count: number}[]} errors
 * @property {{step_ns: number} & Record<"ok" | "fail" | "info" | "reads" | "stale_reads", number[]>} over_time
 * @property {{behind: number, reads: number}[] | null} versions_behind
 * @property {Witness | null} smallest_witness
 * @property {KeyResult[]} keys
 * @property {Record<"keys" | "failing_keys" | "faults" | "nodes", number>} totals
 */
/** @typedef {ResultFields & LeastK & Counts} Result */
/** @typedef {{kind: "run", headline: string, result: Result, latency: Record<string, Figure[]> | null, timelines: KeyTimeline[]}} RunData */

/** @param {Result} result */
function runContext({run, sources}) {
    if (!run) return sources.join(", ");
    return [
        `${run.workload} on ${run.target}`, parameters(run.set ?? {}), `seed ${run.seed}`,
        run.started?.replace("T", " ").replace("Z", " UTC")
    ].filter(Boolean)
        .join(" · ");
}

/** @param {Result} result */
function headlineTiles(result) {
    const meaning = result.min_k_lower == null ?
        "no k explains these reads" :
        result.weighted ?
        `the most weight that a read was behind; the bound is ${count(result.k)}` :
        result.min_k === 1 ? "every read saw the latest write" :
        result.min_k       ? `every read saw one of the ${count(result.min_k)} latest writes` :
                             "only this much is proven";
    const gamma = result.gamma_ns == null ? "not measured for this history" :
        result.gamma_ns                   ? "operations would need this much longer to be atomic" :
                                            "no read lagged at all";
    return el("div", {class: "tiles"},
              tile(result.weighted ? "Least weighted k" : "Least k", leastK(result), meaning),
              tile("Staleness in time, Γ", duration(result.gamma_ns), gamma),
              tile("Stale reads", percent(result.stale_share),
                   result.stale_reads == null ?
                       "not measured for this history" :
                       `${count(result.stale_reads)} of ${counted(result.reads, "read")}`),
              tile("Operations", count(result.operations),
                   `${percent(result.availability)} ok, on ${counted(result.totals.keys, "key")}${
                       result.timed ? `, in ${duration(result.duration_ns)}` : ""}`));
}

/** @param {Result} result */
function witnessCard({smallest_witness: witness, timed}) {
    if (!witness) return null;
    const shown = witness.operations.length < witness.size ?
        `, of which ${witness.operations.length} are drawn` :
        "";
    const caption =
        `${counted(witness.size, "operation")} on ${witness.key} that fail on their own${shown}` +
        `${
            witness.minimal ? "" :
                              "; perhaps not minimal"}. Events are evenly spaced, not to scale.`;
    return card(
        "The smallest witness", caption, el("p", {}, witness.explanation),
        witnessView(witness, timed),
        witness.witness_file && el("p", {class: "soft"}, `Saved as ${witness.witness_file}`));
}

/**
 * What all the charts over time have in common.
 * @param {Result} result
 * @returns {Pick<Chart, "name" | "marks" | "bands">}
 */
function timeAxis(result) {
    const step = result.over_time.step_ns, length = result.over_time.ok.length;
    /** @param {number} time */
    const position = time => Math.max(0, Math.min(length, (time - result.start_ns) / step));
    /** @type {(time: number, precision: number) => string} */
    const label = (time, precision) => !result.timed ? `event ${count(time)}` :
        time ? instant(time, precision) :
               "0";
    return {
        name: at => label(at * step, step),
        marks(room) {
            const round = ticks(0, step * length, room / 80, step);
            return round.values.map(time => [time / step, label(time, round.step)]);
        },
        bands: result.faults.map(fault => ({
                                     name: fault.name,
                                     from: position(fault.start_ns),
                                     to: position(fault.end_ns ?? Infinity)
                                 })),
    };
}

/** @param {RunData} data */
function timeCards({result, latency}) {
    const axis = timeAxis(result), series = result.over_time, step = series.step_ns;
    const each = result.timed ? `in each ${duration(step)}` : `in each ${counted(step, "event")}`;
    /** @type {(title: string, caption: string, spec: Pick<Chart, "series" | "format"> & Partial<Chart>) => HTMLElement} */
    const overTime = (title, caption, spec) =>
        card(title, caption, chart({title, ...axis, ...spec}));
    const ending = result.run?.final_reads ? " The run ends with a quiet period." : "";
    // The last period is cut short, and would look like a collapse.
    const rate =
        series.ok.map((ok, i) => i + 1 < series.ok.length || i === 0 ? ok * 1e9 / step : null);
    return [
        !!result.stale_reads &&
            overTime("Stale reads over time", `Reads at least one write behind, ${each}.`, {
                series: [{name: "stale reads", values: series.stale_reads, style: "fail"}],
                format: shortCount,
                bars: true,
                whole: true
            }),
        result.timed && latency &&
            overTime(
                "Latency",
                `Of operations that succeeded. Overall, p50 is ${
                    duration(result.latency?.all.p50_ns)} and p99 is ${
                    duration(result.latency?.all.p99_ns)}.`,
                {
                    series: [
                        {name: "read p50", values: latency.read_p50, style: "first"},
                        {name: "read p99", values: latency.read_p99, style: "first thin"},
                        {name: "write p50", values: latency.write_p50, style: "second dashed"},
                        {name: "write p99", values: latency.write_p99, style: "second dotted thin"},
                    ],
                    format: duration,
                    log: true,
                }),
        result.timed &&
            overTime(
                "Throughput",
                `Successful operations a second. Overall, ${count(result.throughput)}.${ending}`,
                {series: [{name: "ok/s", values: rate, style: "first"}], format: shortCount}),
        result.availability !== 1 &&
            overTime("Errors", `Operations that did not succeed, ${each}.`, {
                series: [
                    {name: "failed", values: series.fail, style: "second"},
                    {name: "outcome unknown", values: series.info, style: "first dashed"}
                ],
                format: shortCount,
                whole: true
            }),
    ];
}

/** @param {Result} result */
function behindCard({versions_behind: list}) {
    const stale = (list ?? []).filter(entry => entry.behind > 0);
    if (!list || stale.length === 0) return null;
    const highest = stale[stale.length - 1].behind, exact = highest <= 24;
    /** @param {number} behind */
    const bucket = behind => exact ? behind - 1 : Math.floor(Math.log2(behind));
    const values = new Array(bucket(highest) + 1).fill(0);
    for (const {behind, reads} of stale) values[bucket(behind)] += reads;
    const names = values.map(
        (_, i) => exact || i === 0 ? count(i + 1) : `${count(2 ** i)}–${count(2 ** (i + 1) - 1)}`);
    return card("Versions behind",
                `Stale reads, by how many later writes had finished before they began. Another ${
                    count(list[0].reads)} were not behind.`,
                chart({
                    title: "Versions behind",
                    series: [{name: "reads", values, style: "fail"}],
                    format: shortCount,
                    bars: true,
                    whole: true,
                    name: at => `${names[at]} behind`,
                    marks: namedMarks(names)
                }));
}

/** @param {Counts} of */
function staleCells(of) {
    return [
        count(of.reads), count(of.stale_reads),
        percent(of.stale_reads != null && of.reads ? of.stale_reads / of.reads : null)
    ];
}

/** @param {Result} result */
function nodesCard({nodes, totals, stale_reads}) {
    const rows =
        nodes.map(node => row(node.node, count(node.operations), percent(node.ok / node.operations),
                              ...staleCells(stale_reads == null ? {...node, stale_reads} : node)));
    return rows.length > 0 &&
        card("By node",
             rows.length < totals.nodes && `The first ${rows.length} of ${count(totals.nodes)}.`,
             table(["Node", "Operations", "Ok", "Reads", "Stale", "Share"], rows));
}

/** @param {Result} result */
function keysCard({keys, totals}) {
    const rows = keys.map(
        key => row(el("td", {}, key.key, el("small", {}, key.anomalies[0]?.kind ?? key.reason)),
                   verdictLabel(key.verdict), leastK(key), duration(key.gamma_ns),
                   count(key.operations), ...staleCells(key)));
    const caption = keys.length < totals.keys ?
        `The worst ${keys.length} of ${
            count(totals.keys)}. The rest are left out here, and are in result.json.` :
        "The worst first.";
    return rows.length > 0 &&
        card("By key", caption,
             table(["Key", "Verdict", "Least k", "Γ", "Operations", "Reads", "Stale", "Share"],
                   rows));
}

/** @param {RunData} data */
function timelinesCard({timelines, result}) {
    if (timelines.length === 0) return null;
    const choice = el("select", {"aria-label": "Key"},
                      ...timelines.map(timeline => el("option", {}, timeline.key)));
    const stage = el("div", {id: "timeline"}, keyView(timelines[0], result.timed));
    choice.addEventListener(
        "change",
        () => stage.replaceChildren(keyView(timelines[choice.selectedIndex], result.timed)));
    const omitted = timelines.length < result.totals.failing_keys ?
        ` The worst ${timelines.length} of ${
            count(result.totals.failing_keys)} are here; the rest are left out.` :
        "";
    return card("Failing keys, to scale", `Drag to pan. Click it, then scroll to zoom.${omitted}`,
                el("div", {class: "tools"}, choice), stage);
}

/** @param {RunData} data */
function runPage(data) {
    const {result} = data, {faults, errors} = result;
    const notes = [...result.reasons, ...result.warnings];
    return [
        banner(runContext(result), result.verdict, data.headline),
        headlineTiles(result),
        witnessCard(result),
        notes.length > 0 && card("Mind", null, bullets(notes)),
        el("div", {class: "columns"}, ...timeCards(data), behindCard(result), nodesCard(result),
           errors.length > 0 &&
               card("Commonest errors", null,
                    table(["Error", "Count"],
                          errors.map(error => row(error.error, count(error.count))))),
           faults.length > 0 && result.timed &&
               card("Faults",
                    faults.length < result.totals.faults &&
                        `The first ${count(faults.length)} of ${
                            count(result.totals.faults)}; the rest are left out.`,
                    table(
                        ["Fault", "From", "For"],
                        faults.map(fault => row(
                                       fault.name, duration(fault.start_ns - result.start_ns),
                                       duration(fault.end_ns && fault.end_ns - fault.start_ns)))))),
        timelinesCard(data),
        keysCard(result),
        hatchPattern(),
    ];
}
