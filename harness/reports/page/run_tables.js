// The tables on the page of a run.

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
function keysCard({keys, totals, timed}) {
    /** @param {KeyResult} key */
    const remark = key => [key.anomalies[0]?.kind ?? key.cause ?? key.reason,
                           ...Object.keys(key.guarantees)
                               .filter(name => key.guarantees[name] === "fail")
                               .map((name, i) => i ? name : `breaks ${name}`)]
                              .filter(Boolean)
                              .join(", ");
    const rows = keys.map(key => row(el("td", {}, key.key, el("small", {}, remark(key))),
                                     verdictLabel(key.verdict),
                                     key.reads || key.verdict === "fail" ? leastK(key) : "–",
                                     duration(timed ? key.age_ns : null), duration(key.gamma_ns),
                                     count(key.operations), ...staleCells(key)));
    const caption = keys.length < totals.keys ?
        `The worst ${keys.length} of ${
            count(totals.keys)}. The rest are left out here, and are in result.json.` :
        "The worst first.";
    return rows.length > 0 &&
        card("By key", caption,
             table(
                 [
                     "Key", "Verdict", "Least k", "Oldest read", "Stretch Γ", "Operations", "Reads",
                     "Stale", "Share"
                 ],
                 rows));
}

/**
 * @param {Fault} fault
 * @param {boolean} timed
 */
function recoveryCell(fault, timed) {
    if (fault.no_visible_effect)
        return el("span", {class: "verdict unknown"}, "! no visible effect");
    const never = fault.errors != null && fault.recovery_ns == null && fault.end_ns != null;
    return never ? el("span", {class: "verdict fail"}, "not by the end") :
                   duration(timed ? fault.recovery_ns : null);
}

/** @param {Result} result */
function faultsCard({faults, totals, timed, start_ns}) {
    /** @param {number} span */
    const time = span => timed ? duration(span) : counted(span, "event");
    const rows = faults.map(
        (fault, i) =>
            row(el("td", {}, `${i + 1} · ${fault.kind ?? fault.name}`,
                   el("small", {},
                      [fault.kind && fault.name, fault.detail].filter(Boolean).join(" · "))),
                el("td", {}, fault.node ?? "–", el("small", {}, fault.role)),
                time(fault.start_ns - start_ns),
                fault.end_ns == null ? "the rest" : time(fault.end_ns - fault.start_ns),
                count(fault.errors),
                percent(fault.operations ? 1 - Number(fault.errors) / fault.operations : null),
                fault.stale_reads ? el("span", {class: "verdict fail"}, count(fault.stale_reads)) :
                                    count(fault.stale_reads),
                duration(timed ? fault.slowest_ns : null), recoveryCell(fault, timed)));
    const omitted = faults.length < totals.faults ?
        ` These are the first ${count(faults.length)} of ${
            count(totals.faults)}; the rest are left out.` :
        "";
    return rows.length > 0 &&
        card("What each fault did",
             `Stale reads count until the next fault. Recovery runs from a fault's end until every node has answered.${
                 omitted}`,
             table(
                 [
                     "Fault", "Target", "At", "For", "Errors", "Available", "Stale reads",
                     "Slowest answer", "Recovered in"
                 ],
                 rows));
}

/** @param {Result} result */
function errorsCard({errors, mismatches}) {
    const aside = mismatches > 0 &&
        `${count(mismatches)} CAS met another value. That is an answer, and no error.`;
    return errors.length > 0 &&
        card("Commonest errors", aside,
             table(["Error", "Count"], errors.map(error => row(error.error, count(error.count)))));
}

/** @param {Result} result */
function exitCards({exits, run, start_ns}) {
    return (exits ?? []).map(({node, time_ns, log}) => {
        const [how, ...lines] = log.split("\n"), file = `logs/${node}.log`;
        return fill(
            card(`Node ${node} exited by itself, ${duration(time_ns - start_ns)} into the run`, how,
                 lines.length > 0 && el("pre", {tabindex: 0}, lines.join("\n")),
                 run?.logs?.includes(file) && el("p", {}, fileLink(file, "Its whole log"))),
            {class: "notice fail"}, []);
    });
}

/** @param {Result} result */
function logsCard({run}) {
    return !!run?.logs?.length &&
        card("Node logs", null,
             el("p", {class: "tools"},
                ...run.logs.map(path => fileLink(path, path.replace(/^logs./, "")))));
}
