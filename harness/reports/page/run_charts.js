// The charts on the page of a run.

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
        bands: result.faults.map((fault, i) => ({
                                     number: i + 1,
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
    const failed = series.fail.map((all, i) => all - (series.mismatches[i] ?? 0));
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
        [...failed, ...series.info].some(errors => errors > 0) &&
            overTime("Errors",
                     `Operations that got no answer, ${each}.${
                         result.mismatches ? " A CAS mismatch is an answer." : ""}`,
                     {
                         series: [
                             {name: "failed", values: failed, style: "second"},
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

/** @param {RunData} data */
function freshnessCard({result, freshness}) {
    const drawn = result.freshness &&
        freshnessChart([{name: "fresh reads", curve: result.freshness.curve, style: "first"}]);
    return !!result.freshness?.reads &&
        card(
            "Freshness",
            drawn &&
                "Of the reads that began this long after the latest write, the share that was not stale.",
            el("p", {}, sentence(freshness)), drawn);
}
