// Usage: node pages.js FOLDER MARKUP. pages_test.c makes the folder.
"use strict";
const assert = require("assert");
const fs = require("fs");
const {fileURLToPath} = require("url");
const {launch} = require("../support/browser.js");

const [folder, markup] = process.argv.slice(2);

async function openAndExpect(page, path, phrases) {
    await page.open(`${folder}/${path}`);
    const text = await page.evaluate("document.querySelector('main').textContent");
    for (const phrase of phrases) assert(text.includes(phrase), `${path} lacks "${phrase}"`);
    assert.doesNotMatch(text, /undefined|NaN|\[object/, path);
    assert.equal(await page.evaluate("document.querySelectorAll('img').length"), 0, path);
    assert(await page.evaluate("document.documentElement.scrollWidth <= innerWidth"),
           `${path} is wider than the window`);
}

async function workTheTimeline(page) {
    const count = selector => page.evaluate(`document.querySelectorAll("${selector}").length`);
    const culprit = () => page.evaluate(
        "document.querySelector('#timeline [data-op].culprit').getBoundingClientRect().toJSON()");
    const readout = () => page.evaluate("document.querySelector('#timeline .readout').textContent");
    assert(
        await page.evaluate(
            "document.querySelector('[data-op].culprit').getBoundingClientRect().bottom < innerHeight"),
        "the witness is below the first screen");
    assert(await count("[data-op].between") >= 3 && await count(".link") === 2);
    assert.match(await page.evaluate("document.querySelector('#timeline .pannable').textContent"),
                 /process \d/);

    await page.evaluate(
        "document.querySelector('#timeline .pannable').scrollIntoView({block: 'center'})");
    const start = await culprit(), x = start.x + start.width / 2, y = start.y + start.height / 2;
    await page.mouse("mouseMoved", x, y);
    assert.match(await readout(), /^#\d+ read .* behind/);
    await page.mouse("mousePressed", x, y, {button: "left", clickCount: 1});
    await page.mouse("mouseMoved", x - 80, y, {button: "left", buttons: 1});
    await page.mouse("mouseReleased", x - 80, y, {button: "left"});
    assert(Math.abs((await culprit()).x - (start.x - 80)) < 2, "dragging does not pan");
    await page.mouse("mouseWheel", x - 80, y, {deltaX: 0, deltaY: -100});
    assert((await culprit()).width > 1.2 * start.width, "the wheel does not zoom");

    await page.press("0");
    await page.press("-");
    assert(Math.abs((await culprit()).width - start.width / 2) < 2, "minus does not zoom out");
    const before = (await culprit()).x;
    await page.press("ArrowRight");
    assert((await culprit()).x < before, "the arrow key does not pan");
    await page.press("n");
    const first = await readout();
    await page.press("n");
    assert.notEqual(await readout(), first);

    assert.equal(await count("#timeline .zone"), 0);
    await page.evaluate("document.querySelector('#timeline input').click()");
    assert(await count("#timeline .zone") > 0);
}

const texts = (page, selector) => page.evaluate(
    `[...document.querySelectorAll(${JSON.stringify(selector)})].map(node => node.textContent)`);

async function expectLinks(page, least) {
    const links = await page.evaluate("[...document.links].map(link => link.href)");
    assert(links.length >= least && links.every(link => fs.existsSync(fileURLToPath(link))),
           links.join(" "));
    return links.length;
}

/** Eight clients, however many processes they became, and something to see in each lane. */
async function checkTheLanes(page) {
    assert.match((await texts(page, "#timeline .node")).join(), /^node n\d(,node n\d)*$/);
    for (const name of await texts(page, "#timeline .lane")) assert.match(name, /^client [0-7]$/);
    assert(await page.evaluate(`[...document.querySelectorAll("#timeline .lane")].every(lane =>
        [...document.querySelectorAll("#timeline [data-op]")].some(op =>
            Math.abs(op.y.baseVal.value + op.height.baseVal.value / 2 + 4 - lane.getAttribute("y")) < 1))`),
           "a lane is empty");
    assert.deepEqual(await page.evaluate(`assignLanes([0, 1, 2, 3, 6].map((process, start) =>
        ({process: String(process), node: process % 2 ? "b" : "a", start, finish: start + 1})), 2).map(lane => lane.ops.length)`),
                     [3, 2]);
}

async function checkTheIndex(page) {
    await openAndExpect(page, "index.html", [
        markup, "Sweeps", "Hunts", "77", "replay", "killed, or still running",
        `warning: mind ${markup}`, "did not pass"
    ]);
    assert.equal(await expectLinks(page, 1), 9);
    // Of five runs, one is a replay, one was killed and one is empty.
    const dots =
        await page.evaluate(`Object.fromEntries([...document.querySelector("a[href*=replayed]")
        .closest("section").querySelectorAll(".columns [role=group]")].map(
        chart => [chart.ariaLabel.split(".")[0], chart.querySelectorAll(".dot").length]))`);
    assert.deepEqual([dots["least k"], dots["age of the oldest read"], dots.availability],
                     [2, 2, 3]);
}

async function main() {
    const page = await launch(`${folder}/../profile`);
    try {
        await openAndExpect(page, "check/report.html", [
            "fail", "The smallest witness", markup, "Versions behind", "left out",
            "Guarantees, by key", "Confirmed by code", "not an age"
        ]);
        await workTheTimeline(page);
        await openAndExpect(page, "untimed/report.html",
                            ["The smallest witness", "not measured for this history"]);
        await openAndExpect(page, "pass/report.html", [
            "pass", "every read saw the latest write", markup, "Latency", "Throughput", "Errors",
            "By node"
        ]);
        assert(await page.evaluate("document.querySelectorAll('[role=group] .fault').length") > 0,
               "no fault is shaded");
        assert((await texts(page, "text.band")).some(label => label.includes("<img")),
               "no band has its name");
        await openAndExpect(
            page, "exited/report.html",
            ["Node n2 exited by itself", `panic: ${markup}`, "What each fault did"]);
        assert((await texts(page, "header + .notice"))[0].includes(`mind ${markup}`),
               "the warning is not on top");
        await expectLinks(page, 2);
        await openAndExpect(page, "empty/report.html", ["no read succeeded"]);
        await openAndExpect(page, "fail #1/report.html", ["Age of the oldest read", "Freshness"]);
        await checkTheLanes(page);
        await expectLinks(page, 1);
        await openAndExpect(page, "sweep/report.html", [
            "Recommended", "Pareto front", "r by w", "rejected", "on builtin", "read-your-writes"
        ]);
        await checkTheIndex(page);

        const background = () => page.evaluate("getComputedStyle(document.body).backgroundColor");
        const light = await background();
        await page.send("Emulation.setEmulatedMedia",
                        {features: [{name: "prefers-color-scheme", value: "dark"}]});
        await page.send("Emulation.setDeviceMetricsOverride",
                        {width: 400, height: 800, deviceScaleFactor: 1, mobile: false});
        await openAndExpect(page, "fail #1/report.html", ["Stale reads over time"]);
        assert.notEqual(await background(), light);
        assert.deepEqual(page.problems, []);
    } finally {
        await page.close();
    }
}

main();
