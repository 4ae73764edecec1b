// Usage: node hunt_page.js PROFILE PAGE PHRASE... hunt_test.c makes the page.
"use strict";
const assert = require("assert");
const fs = require("fs");
const {fileURLToPath} = require("url");
const {launch} = require("../support/browser.js");

const [profile, path, ...phrases] = process.argv.slice(2);

launch(profile).then(async page => {
    try {
        await page.open(path);
        const text = await page.evaluate("document.querySelector('main').textContent");
        for (const phrase of phrases) assert(text.includes(phrase), `the page lacks "${phrase}"`);
        assert.doesNotMatch(text, /undefined|NaN|\[object/);
        assert.equal(await page.evaluate("document.querySelectorAll('img').length"), 0);
        const links = await page.evaluate("[...document.links].map(link => link.href)");
        assert(links.length >= 2 && links.every(link => fs.existsSync(fileURLToPath(link))),
               String(links));
        assert.deepEqual(page.problems, []);
    } finally {
        await page.close();
    }
});
