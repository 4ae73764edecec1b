// Draws the page that the embedded data asks for.

addEventListener("DOMContentLoaded", () => {
    /** @type {RunData | {kind: "sweep", sweep: Sweep} | {kind: "index", runs: IndexEntry[]}} */
    const data = JSON.parse(document.getElementById("data")?.textContent ?? "");
    const parts = data.kind === "run" ? runPage(data) :
        data.kind === "sweep"         ? sweepPage(data.sweep) :
                                        indexPage(data.runs);
    document.body.append(el("main", {}, ...parts));
});
