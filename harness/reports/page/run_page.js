// The page of one run or check.

/** @typedef {{p50_ns: Figure, p90_ns: Figure, p99_ns: Figure, max_ns: Figure}} Percentiles */
/** @typedef {Record<"all" | "read" | "write", Percentiles>} Latency */
/** @typedef {{operations: number, reads: number, stale_reads: Figure}} Counts */
/** @typedef {Record<string, Verdict | null>} Guarantees */
/** @typedef {LeastK & Counts & {gamma_ns: Figure, age_ns: Figure, guarantees: Guarantees}} Staleness */
/** @typedef {Staleness & {key: string, verdict: Verdict, reason?: string, cause?: string, anomalies: {kind: string}[]}} KeyResult */
/** @typedef {Witness & {guarantee?: string, anomaly?: string, confirmed: boolean, circumstances: string, decisive: boolean}} ToldWitness */
/**
 * @typedef {{name: string, kind?: string, node?: string, role?: string, detail?: string, start_ns: number, no_visible_effect: boolean} &
 *     Record<"end_ns" | "operations" | "errors" | "stale_reads" | "slowest_ns" | "recovery_ns", Figure>} Fault
 */
/**
 * @typedef {{workload: string, target: string, cluster?: string, set?: Record<string, string>, clients: number, seed: number,
 *     started: string, final_reads: boolean, replay?: boolean, logs?: string[]}} Run
 */
/**
 * @typedef {object} ResultFields
 * @property {Verdict} verdict
 * @property {{name: string}[]} gates
 * @property {number} k
 * @property {boolean} weighted
 * @property {boolean} timed
 * @property {boolean} [partly_measured]
 * @property {Figure} stale_share
 * @property {Figure} availability
 * @property {Figure} throughput
 * @property {number} mismatches
 * @property {number} start_ns
 * @property {number} duration_ns
 * @property {Latency | null} latency
 * @property {Freshness | null} freshness
 * @property {string[]} sources
 * @property {string[]} reasons
 * @property {string[]} warnings
 * @property {Run} [run]
 * @property {Fault[]} faults
 * @property {{node: string, time_ns: number, log: string}[]} [exits]
 * @property {(Counts & {node: string, ok: number})[]} nodes
 * @property {{error: string, count: number}[]} errors
 * @property {{step_ns: number} & Record<"ok" | "fail" | "info" | "mismatches" | "reads" | "stale_reads", number[]>} over_time
 * @property {{behind: number, reads: number}[] | null} versions_behind
 * @property {KeyResult[]} keys
 * @property {Record<"keys" | "failing_keys" | "faults" | "nodes", number>} totals
 */
/** @typedef {ResultFields & Staleness} Result */
/**
 * @typedef {object} RunData
 * @property {"run"} kind
 * @property {string} headline
 * @property {string} ages
 * @property {string} freshness
 * @property {Result} result
 * @property {ToldWitness[]} witnesses
 * @property {{name: string, promise: string, required: boolean, broken_keys: number}[]} guarantees
 * @property {Record<string, Figure[]> | null} latency
 * @property {KeyTimeline[]} timelines
 */

/**
 * @param {Result} result
 * @returns {Recording}
 */
function recordingOf({timed, run}) {
    return {timed, clients: run?.clients};
}

/** @param {Result} result */
function runContext({run, sources}) {
    if (!run?.workload) return sources.join(", ");
    return [
        `${run.replay ? "a replay of " : ""}${runTitle(run)}`, parameters(run.set ?? {}),
        `seed ${run.seed}`, run.started.replace("T", " ").replace("Z", " UTC")
    ].filter(Boolean)
        .join(" · ");
}

/** @param {Result} result */
function leastKTile(result) {
    const title = result.weighted ? "Least weighted k" : "Least k";
    if (result.min_k_lower == null)
        return tile(title, leastK(result), "no k explains this history");
    if (result.reads === 0) return tile(title, "–", "no read succeeded");
    const meaning = result.weighted ? "the most weight that a read was behind" :
        result.min_k === 1          ? "every read saw the latest write" :
        result.min_k ? `every read saw one of the ${count(result.min_k)} latest writes` :
                       "only this much is proven";
    return tile(title, leastK(result), meaning);
}

/** @param {RunData} data */
function headlineTiles({result, ages}) {
    const unmeasured = "not measured for this history", shown = result.timed && result.reads > 0;
    const age = shown ? result.age_ns : null, gamma = shown ? result.gamma_ns : null;
    const percentiles = ages.split("; ")[1];
    return el(
        "div", {class: "tiles"},
        tile("Age of the oldest read",
             `${age && result.partly_measured ? "≥ " : ""}${duration(age)}`,
             age == null ? unmeasured :
                 age     ? percentiles ?? "its value had been replaced for this long" :
                           "no read returned a value that had been replaced"),
        leastKTile(result),
        tile("Stale reads", percent(result.reads ? result.stale_share : null),
             result.stale_reads == null ?
                 unmeasured :
                 `${result.partly_measured ? "at least " : ""}${count(result.stale_reads)} of ${
                     counted(result.reads, "read")}`),
        tile("Stretch to atomicity, Γ", duration(gamma),
             gamma == null ? unmeasured :
                 gamma     ? "operations this much longer would be atomic; not an age" :
                             "atomic as it is"),
        tile("Operations", count(result.operations),
             `${percent(result.availability)} answered, on ${counted(result.totals.keys, "key")}${
                 result.timed ? `, in ${duration(result.duration_ns)}` : ""}${
                 result.mismatches ? `; ${count(result.mismatches)} CAS met another value` : ""}`));
}

/**
 * @param {ToldWitness} witness
 * @param {Result} result
 */
function witnessParts(witness, result) {
    const shown = witness.operations.length < witness.size ?
        `, of which ${witness.operations.length} are drawn` :
        "";
    return [
        el("p", {}, witness.anomaly && el("b", {}, `${witness.anomaly}: `), witness.explanation),
        el("p", {}, witness.circumstances,
           el("b", {}, witness.confirmed ? "Confirmed" : "Not confirmed"),
           " by code that shares nothing with the checker."),
        witnessView(witness, recordingOf(result)),
        el("p", {class: "soft"},
           `${counted(witness.size, "operation")} on ${witness.key} that fail on their own${shown}${
               witness.minimal ?
                   "" :
                   "; perhaps not minimal"}. Events are evenly spaced, not to scale. `,
           witness.witness_file && fileLink(witness.witness_file, witness.witness_file)),
    ];
}

/** @param {RunData} data */
function witnessCards({witnesses, result}) {
    return witnesses.filter(witness => witness.decisive)
        .map(witness =>
                 card(`The smallest witness${witness.guarantee ? ` for ${witness.guarantee}` : ""}`,
                      null, ...witnessParts(witness, result)));
}

/** @param {RunData} data */
function guaranteesCard({guarantees, witnesses, result}) {
    // Without a read, they all hold and say nothing.
    if (guarantees.every(({name}) => result.reads ? !result.guarantees[name] :
                                                    result.guarantees[name] !== "fail"))
        return null;
    const rows = guarantees.map(({name, promise, required, broken_keys}) => {
        const verdict = result.guarantees[name];
        const witness = witnesses.find(each => each.guarantee === name) ??
            witnesses.find(each => !each.guarantee && name === "atomic");
        const words = {pass: "holds", fail: "broken", unknown: "undecided"};
        return el("div", {class: "guarantee"},
                  verdict ? verdictLabel(verdict, words[verdict]) :
                            el("span", {class: "soft"}, "not shown"),
                  el("div", {}, el("b", {}, name), required && " (required)",
                     el("span", {class: "soft"},
                        ` ${promise}${
                            broken_keys ? ` · broken on ${count(broken_keys)} of ${
                                              counted(result.totals.keys, "key")}` :
                                          ""}`),
                     witness && !witness.decisive &&
                         el("details", {}, el("summary", {}, witness.explanation),
                            ...witnessParts(witness, result).slice(1))));
    });
    return card("Guarantees, by key",
                "Each key is judged alone, so none of these says anything about order across keys.",
                ...rows);
}

/** @param {RunData} data */
function timelinesCard({timelines, result}) {
    if (timelines.length === 0) return null;
    const choice = el("select", {"aria-label": "Key"},
                      ...timelines.map(timeline => el("option", {}, timeline.key)));
    const stage = el("div", {id: "timeline"}, keyView(timelines[0], recordingOf(result)));
    choice.addEventListener(
        "change",
        () => stage.replaceChildren(keyView(timelines[choice.selectedIndex], recordingOf(result))));
    const omitted = timelines.length < result.totals.failing_keys ?
        ` The worst ${timelines.length} of ${
            count(result.totals.failing_keys)} are here; the rest are left out.` :
        "";
    return card("Failing keys, to scale", `Drag to pan. Click it, then scroll to zoom.${omitted}`,
                el("div", {class: "tools"}, choice), stage);
}

/** @param {RunData} data */
function runPage(data) {
    const {result} = data;
    return [
        banner(runContext(result), result.verdict, data.headline),
        notice("In doubt", result.reasons),
        notice(counted(result.warnings.length, "warning"), result.warnings),
        headlineTiles(data),
        ...exitCards(result),
        ...witnessCards(data),
        guaranteesCard(data),
        faultsCard(result),
        el("div", {class: "columns"}, freshnessCard(data), ...timeCards(data), behindCard(result),
           nodesCard(result), errorsCard(result), logsCard(result)),
        timelinesCard(data),
        keysCard(result),
        hatchPattern(),
    ];
}
