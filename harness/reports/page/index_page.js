// The index of a folder of runs, sweeps and hunts.

/**
 * An entry that is "unjudged" is a run that left no result.
 * @typedef {Partial<Staleness> & {path: string, kind: "run" | "unjudged" | "sweep" | "hunt", started: string, verdict: Verdict,
 *     workload?: string, target?: string, cluster?: string, variant?: string, replay?: boolean, ending?: string, k?: number,
 *     stale_share: Figure, availability: Figure, latency: Latency | null, warnings: string[], reasons: string[],
 *     recommended?: Params, headline?: string, trials?: number}} IndexEntry
 */

const MOST_CHARTED_RUNS = 365;

/** @param {IndexEntry} entry */
function startedAt(entry) {
    return entry.started.replace("T", " ").replace(/:\d\d(\.\d+)?Z$/, "");
}

/**
 * A run without evidence may have k=1 and no stale read, and that says nothing.
 * @param {IndexEntry} run
 */
function showsStaleness(run) {
    return run.verdict === "fail" ?
        !!run.reads || run.min_k !== 1 :
        !!run.reads && (run.verdict === "pass" || run.min_k_lower !== 1);
}

/** @param {IndexEntry[]} runs oldest first */
function trends(runs) {
    const oneDay = runs[0].started.slice(0, 10) === runs[runs.length - 1].started.slice(0, 10);
    const marks =
        namedMarks(runs.map(run => oneDay ? run.started.slice(11, 16) : run.started.slice(5, 10)));
    /** @type {(name: string, value: (run: IndexEntry) => Figure, spec: Pick<Chart, "format"> & Partial<Chart>) => Child} */
    const trend = (name, value, spec) =>
        runs.some(run => value(run) != null) && chart({
            title: name,
            series: [{name, values: runs.map(value), style: "first"}],
            marks,
            dots: true,
            whole: true,
            name: at => `${startedAt(runs[at])}, ${runs[at].verdict}`,
            ...spec
        });
    return el("div", {class: "columns"},
              trend("least k", run => showsStaleness(run) ? run.min_k : null, {format: shortCount}),
              trend("age of the oldest read", run => showsStaleness(run) ? run.age_ns : null,
                    {format: duration}),
              trend("availability", run => run.availability,
                    {format: percent, whole: false, shares: true}),
              trend("p99 latency", run => run.latency?.all.p99_ns, {format: duration}));
}

/** @param {IndexEntry} run */
function remarksOn(run) {
    if (run.ending === "one-host") return ["one host's part, to be checked with the others"];
    if (run.kind === "unjudged") return ["no result: killed, or still running"];
    const cutShort = run.ending && run.ending !== "as-planned" && run.ending.replace(/-/g, " ");
    const notes = [...run.reasons, ...run.warnings.map(warning => `warning: ${warning}`)];
    return [
        cutShort || "", ...notes.slice(0, 2), notes.length > 2 ? `and ${notes.length - 2} more` : ""
    ].filter(Boolean);
}

/** @param {IndexEntry} run */
function runRow(run) {
    const name =
        el("td", {}, run.kind === "run" ? reportLink(run.path, startedAt(run)) : startedAt(run),
           run.replay && " · replay", el("small", {}, run.path),
           ...remarksOn(run).map(remark => el("small", {class: "remark"}, `! ${remark}`)));
    const stale = showsStaleness(run) ?
        [leastK(run), duration(run.age_ns), duration(run.gamma_ns), percent(run.stale_share)] :
        ["–", "–", "–", "–"];
    return row(name, verdictLabel(run.verdict), count(run.k), ...stale, percent(run.availability),
               duration(run.latency?.read.p99_ns), duration(run.latency?.write.p99_ns),
               count(run.operations));
}

/**
 * The runs that make a trend. A replay repeats an old night, and a host's part is no whole one.
 * @param {IndexEntry[]} runs
 */
function nightsAmong(runs) {
    return runs.filter(run => !run.replay && run.ending !== "one-host");
}

/**
 * @param {string} title
 * @param {IndexEntry[]} runs oldest first
 */
function seriesCard(title, runs) {
    const charted = nightsAmong(runs).slice(-MOST_CHARTED_RUNS);
    const some = charted.length > 1 && charted.length < runs.length ?
        `, of which ${charted.length} are charted` :
        "";
    return card(title, `${counted(runs.length, "run")}${some}. Times are UTC.`,
                charted.length > 1 && trends(charted),
                table(
                    [
                        "Run", "Verdict", "Bound", "Least k", "Oldest read", "Stretch Γ", "Stale",
                        "Available", "Read p99", "Write p99", "Operations"
                    ],
                    [...runs].reverse().map(runRow)));
}

/** @param {IndexEntry[][]} series */
function indexHeadline(series) {
    const latest = series.flatMap(runs => nightsAmong(runs).slice(-1));
    const troubled = latest.filter(run => run.verdict !== "pass").length,
          warned = latest.filter(run => run.warnings.length > 0).length;
    if (troubled)
        return `The latest run did not pass in ${troubled} of ${
            counted(latest.length, "workload")}.`;
    return latest.length > 0 &&
        `The latest run of every workload passed${warned ? `, ${warned} with warnings` : ""}.`;
}

/**
 * The first release noted neither a run's ending nor its flags. Its nights belong to the job that
 * went on after the upgrade.
 * @param {IndexEntry} run
 * @param {IndexEntry[]} runs oldest first
 */
function variantOf(run, runs) {
    if (run.ending || run.kind !== "run" || !run.workload) return run.variant;
    return runs
        .find(later =>
                  later.ending && later.started >= run.started && runTitle(later) === runTitle(run))
        ?.variant;
}

/** @param {{runs: IndexEntry[]}} data */
function indexPage({runs: entries}) {
    const runs = entries.filter(entry => entry.kind === "run" || entry.kind === "unjudged");
    const [sweeps, hunts] =
        ["sweep", "hunt"].map(kind => entries.filter(entry => entry.kind === kind).reverse());
    /** @type {Map<string, IndexEntry[]>} */
    const series = new Map();
    for (const run of runs) {
        const title = [
            runTitle(run) || "Checked histories", variantOf(run, runs)
        ].filter(Boolean).join(" · ");
        series.set(title, [...series.get(title) ?? [], run]);
    }
    const contents =
        [
            counted(runs.length, "run"), counted(sweeps.length, "sweep"),
            counted(hunts.length, "hunt")
        ].filter(part => !part.startsWith("0 "))
            .join(", ");
    /** @param {IndexEntry} entry */
    const start = entry => [el("td", {}, reportLink(entry.path, startedAt(entry)),
                               el("small", {}, entry.path), entry.headline),
                            verdictLabel(entry.verdict), runTitle(entry)];
    return [
        banner(contents, null, indexHeadline([...series.values()]) || contents),
        ...[...series].map(([title, group]) => seriesCard(title, group)),
        hunts.length > 0 &&
            card("Hunts", null,
                 table(["Hunt", "Verdict", "Workload", "Trials"],
                       hunts.map(hunt => row(...start(hunt), count(hunt.trials ?? 0))))),
        sweeps.length > 0 &&
            card("Sweeps", null,
                 table(["Sweep", "Verdict", "Workload", "Recommended"],
                       sweeps.map(sweep => row(...start(sweep),
                                               sweep.recommended ? parameters(sweep.recommended) :
                                                                   "none")))),
    ];
}
