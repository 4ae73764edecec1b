// Building the page. Text only ever goes in as text nodes, so no key or value can become markup.

/** @typedef {Node | string | null | undefined | false} Child */
/** @typedef {Record<string, string | number>} Attributes */
/** @typedef {"pass" | "fail" | "unknown"} Verdict */

/**
 * @template {Element} T
 * @param {T} node
 * @param {Attributes} attributes
 * @param {Child[]} children
 * @returns {T}
 */
function fill(node, attributes, children) {
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, String(value));
    for (const child of children)
        if (child) node.append(child);
    return node;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
function el(tag, attributes = {}, ...children) {
    return fill(document.createElement(tag), attributes, children);
}

/**
 * @param {string} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 * @returns {SVGElement}
 */
function shape(tag, attributes = {}, ...children) {
    return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * @param {string} title
 * @param {Child} caption
 * @param {Child[]} children
 */
function card(title, caption, ...children) {
    return el("section", {}, el("h2", {}, title), caption && el("p", {class: "soft"}, caption),
              ...children);
}

/**
 * @param {string} title
 * @param {string} figure
 * @param {string} caption
 */
function tile(title, figure, caption) {
    return el("div", {class: "tile"}, el("span", {class: "soft"}, title), el("strong", {}, figure),
              el("span", {class: "soft"}, caption));
}

/**
 * @param {Verdict} verdict
 * @param {string} word
 */
function verdictLabel(verdict, word = verdict) {
    return el("span", {class: `verdict ${verdict}`},
              `${{pass: "✓", fail: "✕", unknown: "?"}[verdict]} ${word}`);
}

/**
 * @param {string} context
 * @param {Verdict | null} verdict
 * @param {string} headline
 */
function banner(context, verdict, headline) {
    return el(
        "header", {}, el("p", {class: "soft"}, el("b", {}, "kav"), ` · ${context}`),
        el("div", {class: "banner"}, verdict && verdictLabel(verdict), el("h1", {}, headline)));
}

/** @param {string[]} items */
function bullets(items) {
    return el("ul", {}, ...items.map(item => el("li", {}, item)));
}

/**
 * What must not be overlooked, even beside a pass.
 * @param {string} title
 * @param {string[]} items
 */
function notice(title, items) {
    return items.length > 0 &&
        fill(card(`! ${title}`, null, bullets(items)), {class: "notice unknown"}, []);
}

/** @param {Child[]} cells */
function row(...cells) {
    return el(
        "tr", {},
        ...cells.map(cell => cell instanceof HTMLTableCellElement ? cell : el("td", {}, cell)));
}

/**
 * @param {string[]} headings
 * @param {HTMLElement[]} rows
 */
function table(headings, rows) {
    const head = el("tr", {}, ...headings.map(heading => el("th", {scope: "col"}, heading)));
    return el("div", {
        class: "scroll",
        tabindex: 0,
        role: "group",
        "aria-label": `Table: ${headings.join(", ")}`
    },
              el("table", {}, el("thead", {}, head), el("tbody", {}, ...rows)));
}

/**
 * A link to a file below this page. No name can make it point elsewhere.
 * @param {string} path
 * @param {string} text
 */
function fileLink(path, text) {
    const parts = path.split("/").filter(part => part !== "" && part !== "..");
    return el("a", {href: `./${parts.map(encodeURIComponent).join("/")}`}, text);
}

/**
 * @param {string} folder
 * @param {string} text
 */
function reportLink(folder, text) {
    return fileLink(`${folder}/report.html`, text);
}

/** @param {[SVGElement, string][]} entries */
function legend(entries) {
    return el("div", {class: "legend"},
              ...entries.map(
                  ([sample, name]) => el(
                      "span", {},
                      shape("svg", {width: 28, height: 14, "aria-hidden": "true"}, sample), name)));
}

/**
 * A box that is drawn again whenever its width changes.
 * @param {string} label
 * @param {(width: number) => SVGElement} draw
 */
function canvas(label, draw) {
    const box = el("div", {tabindex: 0, role: "group", "aria-label": label});
    let width = 0;
    const redraw = () => box.replaceChildren(draw(width));
    new ResizeObserver(() => {
        if (box.clientWidth === width || box.clientWidth === 0) return;
        width = box.clientWidth;
        setTimeout(redraw);  // drawing changes the height, which an observer must not do
    }).observe(box);
    return {box, redraw};
}
