// The page of a hunt.

/** @typedef {{kind: string, target: string, detail: string, start_ns: number, ramp_ns: number, end_ns: number}} HuntStep */
/**
 * @typedef {object} HuntFinding
 * @property {string} shows
 * @property {string} rate
 * @property {number} after_ns
 * @property {number} clients
 * @property {number} keys
 * @property {boolean} shrunk
 * @property {HuntStep[]} steps
 */
/**
 * @typedef {object} Hunt
 * @property {Verdict} verdict
 * @property {string} headline
 * @property {string} workload
 * @property {string} target
 * @property {number} seed
 * @property {number} elapsed_ns
 * @property {number} trials
 * @property {number} trials_without_evidence
 * @property {number} episodes
 * @property {number} reads
 * @property {number} writes
 * @property {{kind: string, target: string, steps: number}[]} coverage
 * @property {{cause: string, trials: number, folder: string | null}[]} without_evidence
 * @property {{sign: string, size_ns: number, interest: number}[]} signs
 * @property {string[]} warnings
 * @property {string | null} run
 * @property {HuntFinding | null} found
 */

/**
 * A bar for each step, which rises over its ramp.
 * @param {HuntStep[]} steps
 * @param {number} width
 */
function drawHuntSteps(steps, width) {
    const lane = 44, floor = lane * steps.length + 4,
          end = Math.max(...steps.map(step => step.end_ns));
    /** @param {number} time */
    const x = time => 24 + time / end * (width - 56);
    const scale =
        ticks(0, end, width / 110)
            .values.flatMap(
                time => [shape("line", {class: "rule", x1: x(time), x2: x(time), y1: 0, y2: floor}),
                         shape("text", {x: x(time), y: floor + 15, "text-anchor": "middle"},
                               duration(time)),
    ]);
    const bars = steps.flatMap((step, i) => {
        const top = i * lane + 20, late = step.start_ns > end / 2;
        return [
            shape("path", {
                class: "op",
                d: `M${x(step.start_ns)} ${top + 18}L${x(step.start_ns + step.ramp_ns)} ${top}H${
                    x(step.end_ns)}v18z`
            }),
            shape("text", {
                class: "label halo",
                x: x(late ? step.end_ns : step.start_ns),
                y: top - 5,
                "text-anchor": late ? "end" : "start"
            },
                  [step.kind, step.target, step.detail].filter(Boolean).join(" · ")),
        ];
    });
    return shape("svg", {width, height: floor + 20}, ...scale, ...bars);
}

/**
 * @param {HuntFinding} found
 * @param {string} run
 */
function huntFindingCard(found, run) {
    const rows = found.steps.map(step => row(step.kind, step.target, duration(step.start_ns),
                                             duration(step.end_ns - step.start_ns), step.detail));
    return card(
        "What it takes",
        `With ${counted(found.clients, "client")} on ${counted(found.keys, "key")}. ${found.rate}${
            found.shrunk ? "" : " Less may do: it is not fully shrunk."}`,
        rows.length > 0 &&
            canvas("A chart of the table below.", width => drawHuntSteps(found.steps, width)).box,
        rows.length > 0 && table(["Fault", "Target", "At", "For", "Size"], rows),
        el("p", {}, `${found.shows} `,
           reportLink(run.slice(run.lastIndexOf("/") + 1), "The failing run"),
           " has the witness. To see it again, give ", fileLink("found.json", "found.json"),
           " to kav run."));
}

/** @param {Hunt} hunt */
function huntCoverageCard(hunt) {
    /** @param {"kind" | "target"} field */
    const each = field => [...new Set(hunt.coverage.map(cell => cell[field]))].sort();
    /** @type {(kind: string, target: string) => string} */
    const steps = (kind, target) =>
        count(hunt.coverage.find(cell => cell.kind === kind && cell.target === target)?.steps);
    return hunt.coverage.length > 0 &&
        card("What it covered", "Faults in trials with evidence, by kind and target.",
             table(["Fault", ...each("target")],
                   each("kind").map(
                       kind => row(kind, ...each("target").map(target => steps(kind, target))))));
}

/** @param {Hunt} hunt */
function huntDoubtsCard(hunt) {
    return hunt.without_evidence.length > 0 &&
        card("Trials without evidence", "They count neither for the store nor against it.",
             table(["Cause", "Trials", "Example"],
                   hunt.without_evidence.map(
                       doubt => row(doubt.cause, count(doubt.trials),
                                    doubt.folder && reportLink(doubt.folder, doubt.folder)))));
}

/** @param {Hunt} hunt */
function huntSignsCard(hunt) {
    const signs =
        [...hunt.signs].sort((a, b) => b.interest - a.interest || a.sign.localeCompare(b.sign));
    return signs.length > 0 &&
        card("What the store did",
             "None of this is a fail. The hunt varies the episodes that showed it, the first ones most.",
             table(["Sign", "At most"],
                   signs.map(sign => row(sign.sign, sign.size_ns ? duration(sign.size_ns) : ""))));
}

/** @param {Hunt} hunt */
function huntPage(hunt) {
    return [
        banner(`hunt of ${hunt.workload} on ${hunt.target} · seed ${hunt.seed}`, hunt.verdict,
               hunt.headline),
        hunt.warnings.length > 0 && notice("Warnings", hunt.warnings),
        el("div", {class: "tiles"},
           tile("Trials", count(hunt.trials),
                `and ${count(hunt.trials_without_evidence)} without evidence`),
           tile("Episodes", count(hunt.episodes), "of one to three faults"),
           tile("Reads", count(hunt.reads), `and ${counted(hunt.writes, "write")}`),
           tile("Time", duration(hunt.elapsed_ns),
                hunt.found ? `the first fail came after ${duration(hunt.found.after_ns)}` :
                             "in all")),
        hunt.found && huntFindingCard(hunt.found, hunt.run ?? ""),
        huntCoverageCard(hunt),
        huntDoubtsCard(hunt),
        huntSignsCard(hunt),
    ];
}
