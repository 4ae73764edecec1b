// The index of a folder of runs.

/**
 * @typedef {LeastK & {path: string, started: string, verdict: Verdict, workload?: string, target?: string, k?: number,
 *     gamma_ns?: Figure, stale_share?: Figure, operations?: number, latency?: Latency | null,
 *     sweep?: boolean, recommended?: Params | null}} IndexEntry
 */

const MOST_CHARTED_RUNS = 365;

/** @param {IndexEntry} entry */
function startedAt(entry) {
    return entry.started.replace("T", " ").replace(/:\d\dZ$/, "");
}

/**
 * @param {string} title
 * @param {IndexEntry[]} runs oldest first
 */
function seriesCard(title, runs) {
    const recent = runs.slice(-MOST_CHARTED_RUNS);
    const oneDay =
        recent[0].started.slice(0, 10) === recent[recent.length - 1].started.slice(0, 10);
    const marks = namedMarks(
        recent.map(run => oneDay ? run.started.slice(11, 16) : run.started.slice(5, 10)));
    /** @type {(name: string, value: (run: IndexEntry) => Figure, format: Chart["format"]) => HTMLElement} */
    const trend = (name, value, format) => chart({
        title: name,
        series: [{name, values: recent.map(value), style: "first"}],
        format,
        marks,
        dots: true,
        whole: true,
        name: at => `${startedAt(recent[at])}, ${recent[at].verdict}`
    });
    const rows = [...runs].reverse().map(
        run => row(el("td", {}, reportLink(run.path, startedAt(run)), el("small", {}, run.path)),
                   verdictLabel(run.verdict), count(run.k), leastK(run), duration(run.gamma_ns),
                   percent(run.stale_share), duration(run.latency?.read.p99_ns),
                   duration(run.latency?.write.p99_ns), count(run.operations)));
    return card(
        title,
        `${counted(runs.length, "run")}${
            recent.length < runs.length ? `, of which the last ${recent.length} are charted` :
                                          ""}. Times are UTC.`,
        runs.length > 1 &&
            el("div", {class: "columns trends"}, trend("least k", run => run.min_k, shortCount),
               trend("Γ", run => run.gamma_ns, duration),
               trend("p99 latency", run => run.latency?.all.p99_ns, duration)),
        table(
            [
                "Run", "Verdict", "Bound", "Least k", "Γ", "Stale", "Read p99", "Write p99",
                "Operations"
            ],
            rows));
}

/** @param {IndexEntry[]} entries */
function indexPage(entries) {
    const runs = entries.filter(entry => !entry.sweep),
          sweeps = entries.filter(entry => entry.sweep).reverse();
    /** @type {Map<string, IndexEntry[]>} */
    const groups = new Map();
    for (const run of runs) {
        const title = run.workload ? `${run.workload} on ${run.target}` : "Checked histories";
        groups.set(title, [...groups.get(title) ?? [], run]);
    }
    const troubled =
        [...groups.values()].filter(group => group[group.length - 1].verdict !== "pass").length;
    const headline = runs.length === 0 ?
        counted(sweeps.length, "sweep") :
        troubled ?
        `The latest run did not pass in ${troubled} of ${counted(groups.size, "workload")}.` :
        "The latest run of every workload passed.";
    return [
        banner(counted(runs.length, "run"), null, headline),
        ...[...groups].map(([title, group]) => seriesCard(title, group)),
        sweeps.length > 0 &&
            card(
                "Sweeps", null,
                table(["Sweep", "Workload", "Recommended"],
                      sweeps.map(sweep => row(
                                     reportLink(sweep.path, startedAt(sweep)), sweep.workload,
                                     sweep.recommended ? parameters(sweep.recommended) : "none")))),
    ];
}
