// Drives headless Chromium over its debugging pipe, and collects all that a page must not do.
"use strict";
const {spawn} = require("child_process");
const {pathToFileURL} = require("url");

async function launch(profile) {
    const flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        "--remote-debugging-pipe",
        "--window-size=1280,900",
        `--user-data-dir=${profile}`,
    ];
    if (process.getuid() === 0)
        flags.push("--no-sandbox");  // it refuses to start as root otherwise
    const browser = spawn(process.env.CHROMIUM ?? "chromium", flags,
                          {stdio: ["ignore", "ignore", "ignore", "pipe", "pipe"]});
    const exited = new Promise(resolve => browser.on("exit", resolve));
    const waiting = new Map(), problems = [];
    let lastId = 0, unread = "", session, loaded, currentUrl;

    function receive({id, result, error, method, params}) {
        if (id)
            waiting.get(id)[error ? "reject" : "resolve"](error ?? result);
        else if (method === "Page.loadEventFired")
            loaded?.();
        else if (method === "Network.requestWillBeSent" && params.request.url !== currentUrl &&
                 !params.request.url.startsWith("data:"))
            problems.push(`request for ${params.request.url}`);
        else if ([
                     "Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded",
                     "Page.javascriptDialogOpening"
                 ].includes(method))
            problems.push(JSON.stringify(params));
    }
    browser.stdio[4].setEncoding("utf8").on("data", text => {
        const messages = (unread + text).split("\0");
        unread = messages.pop();
        messages.forEach(message => receive(JSON.parse(message)));
    });
    const send = (method, params = {}) => new Promise((resolve, reject) => {
        waiting.set(++lastId, {resolve, reject});
        browser.stdio[3].write(
            `${JSON.stringify({id: lastId, method, params, sessionId: session})}\0`);
    });

    const {targetId} = await send("Target.createTarget", {url: "about:blank"});
    session = (await send("Target.attachToTarget", {targetId, flatten: true})).sessionId;
    for (const domain of ["Page", "Runtime", "Network", "Log"]) await send(`${domain}.enable`);

    async function evaluate(expression) {
        const {result, exceptionDetails} =
            await send("Runtime.evaluate", {expression, returnByValue: true, awaitPromise: true});
        if (exceptionDetails) throw new Error(`${expression}: ${result.description}`);
        return result.value;
    }
    const settle = () => evaluate(
        "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(() => setTimeout(done))))");
    return {
        problems,
        send,
        evaluate,
        settle,
        async open(path) {
            const load = new Promise(resolve => loaded = resolve);
            await send("Page.navigate", {url: currentUrl = pathToFileURL(path).href});
            await load;
            await settle();
        },
        async press(key) {
            await send("Input.dispatchKeyEvent", {type: "keyDown", key});
            await send("Input.dispatchKeyEvent", {type: "keyUp", key});
        },
        async mouse(type, x, y, more = {}) {
            await send("Input.dispatchMouseEvent", {type, x, y, ...more});
            await settle();
        },
        async close() {
            session = undefined;
            send("Browser.close");
            await exited;
        },
    };
}

module.exports = {launch};
