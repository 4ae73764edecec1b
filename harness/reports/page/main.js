// Draws the page that the embedded data asks for.

addEventListener("DOMContentLoaded", () => {
    /** @type {Record<string, (data: any) => Child[]>} */
    const pages = {
        run: runPage,
        sweep: sweepPage,
        hunt: huntPage,
        index: indexPage,
    };
    const data = JSON.parse(document.getElementById("data")?.textContent ?? "");
    document.body.append(el("main", {}, ...pages[data.kind](data)));
});
