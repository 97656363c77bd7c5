// Finding one's way through a whole program: the overview, links, search and the address.
import assert from "node:assert/strict";
import { test } from "node:test";
import puppeteer from "puppeteer-core";
import { manyFunctions, rustProgram } from "./programs.js";
import { CATCH, choose, folder, isInside, marked, onPath, pageFor, ready, showing, texts, withPage } from "./support.js";

const cell = (page, name) => page.locator(`#treemap a[title^="${name}:"]`);
const shareOf = (page, name) => cell(page, name).evaluate((it) => Number(it.style.getPropertyValue("--share")));

test("many functions open at a treemap, whose areas are sizes and whose shades are copies", () =>
  withPage([manyFunctions()], async (page) => {
    assert.ok(await page.isHidden("#picture"));
    const area = async (name) => cell(page, name).boundingBox().then(({ width, height }) => width * height);
    assert.ok(Math.abs((await area("g5")) / (await area("f0")) - 201 / 83) < 0.05);
    assert.deepEqual([Math.round(100 * (await shareOf(page, "g0"))), await shareOf(page, "g5")], [50, 0]);
    await cell(page, "g5").click();
    await showing(page, "g5");
    await page.keyboard.press("o");
    await page.locator("#ways a", { hasText: "main" }).click();
    await showing(page, "main");
  }));

test("the overview of a diff is shaded by growth", () =>
  withPage(
    [manyFunctions("old.s"), manyFunctions("new.s", 50)],
    async (page) => {
      const classes = await Promise.all(["g3", "g4", "g5"].map((name) => cell(page, name).getAttribute("class")));
      assert.deepEqual(classes, ["function more changed", "function less changed", "function"]);
      assert.equal(await cell(page, "g3").getAttribute("title"), "g3: 50 instructions more");
      await cell(page, "g5").click();
      assert.match(await page.innerText("#cut"), /No difference/);
    },
    {},
    "diff",
  ));

test("a Rust program leads to its own code, which shows its own lines and what was inlined", async () => {
  const program = [rustProgram(), "--source-dir", folder];
  await withPage(program, async (page) => {
    await page.locator("#ways a", { hasText: "Your own code" }).click();
    assert.deepEqual((await texts(page, "#function-list span")).sort(), ["main", "shop::main", "shop::total"]);
    await page.locator("#ways a", { hasText: "shop::main" }).click();
    await showing(page, "shop::main");
    assert.match(await page.textContent("#source"), /8 +items.push\(String::from\("last"\)\); +\(inlined: .*push/);
    await page.fill("#filter", "_ZN4shop5total");
    await page.press("#filter", "Enter");
    await showing(page, "shop::total");
  });
  await withPage([...program, "--function", "shop::total"], async (page) => {
    assert.match(await page.title(), /^shop::total - /);
    await page.click("#caller-list a");
    await showing(page, "shop::main");
    assert.deepEqual((await marked(page, "lit")).assembly, ["callq shop::total"]);
  });
});

test("a call is a link in the listing and in the picture, and Back, Forward and a reload all work", () =>
  withPage([manyFunctions(), "--function", "main"], async (page) => {
    await page.locator("#assembly a", { hasText: "f0" }).click();
    await showing(page, "f0");
    await page.goBack();
    await showing(page, "main");
    assert.deepEqual((await marked(page, "lit")).assembly, ["call f0"]);
    // Playwright misplaces a link that is inside the text of an SVG, so the document is asked where it is.
    const link = await page.locator("#picture a", { hasText: "f1" }).evaluate((it) => it.getBoundingClientRect().toJSON());
    await page.mouse.click(link.x + link.width / 2, link.y + link.height / 2);
    await showing(page, "f1");
    assert.deepEqual(await texts(page, "#caller-list a"), ["main", "f0"]);
    await page.locator("#caller-list a", { hasText: "f0" }).click();
    await showing(page, "f0");
    await choose(page, "Structured");
    await page.reload();
    await showing(page, "f0");
    assert.ok(await page.isChecked("#codes [value=structured]"));
    assert.ok(await isInside(page.locator("#assembly .lit"), page.locator("#assembly")), "the call is in view");
    await page.focus("#assembly");
    await page.keyboard.press("Enter");
    await showing(page, "f1");
    await page.goBack();
    await showing(page, "f0");
    await page.goForward();
    await showing(page, "f1");
    assert.match(await page.title(), /^f1 - .*calls.s/);
  }));

test("the address holds the machine, the view, the selection and the step", () =>
  withPage(CATCH, async (page) => {
    for (const name of ["register", "Tree", "Structured"]) await choose(page, name);
    await page.locator("#source span", { hasText: "2" }).click();
    await page.locator("#slider").fill("3");
    const look = async () => [await marked(page, "lit"), await marked(page, "current"), await texts(page, ":checked + span")];
    const [before, link] = [await look(), page.url()];
    await page.goto("about:blank");
    await page.goto(link);
    await ready(page);
    assert.deepEqual(await look(), before);
    assert.deepEqual([before[0].source, before[2], await page.textContent("#position")], ["2", ["register", "Plain", "Tree", "Structured"], "step 3 of 8"]);
  }));

test("the address catches up with a long burst of steps", () =>
  withPage(["-e", "repeat 100 do 1 done"], async (page) => {
    for (let step = 0; step < 250; step++) await page.keyboard.press("ArrowRight");
    await page.waitForURL(/step=250$/);
  }));

test("an address that is out of date or mangled does no harm", () =>
  withPage([manyFunctions()], async (page) => {
    await page.goto(`${page.url()}#function=<img src=x>&select=code:9-99999999999&step=x&overview=constructor&__proto__=1`);
    assert.equal(await page.innerText("#missing"), "This page has no function <img src=x>.");
    assert.equal(await page.locator("img").count(), 0);
  }));

test("the code is searched by the names that are shown, and by symbols", () =>
  withPage([manyFunctions(), "--function", "f0"], async (page) => {
    for (const wanted of ["other::work", "_ZN5other4workEv"]) {
      await page.fill("#search", wanted);
      assert.deepEqual([await page.textContent("#matches"), (await marked(page, "lit")).assembly], ["1 of 1", ["call other::work()"]]);
    }
  }));

test("a function whose picture is left out says so, and still has its listing and its links", () =>
  withPage([manyFunctions(), "--max-blocks", "3"], async (page) => {
    assert.match(await page.innerText("#omissions"), /^Of 23 functions, 2 have a picture, 21 have only a listing, and 0 have neither/);
    await page.locator("#ways a", { hasText: "main" }).click();
    await showing(page, "main");
    assert.match(await page.innerText("#cut"), /not drawn, because the picture has 4 blocks/);
    assert.equal(await page.textContent("#gist"), "not checked");
    await page.locator("#assembly a", { hasText: "f1" }).click();
    await page.waitForSelector("#picture svg");
  }));

test("Firefox opens a compressed page, follows a call and goes back", async () => {
  const firefox = await puppeteer.launch({ browser: "firefox", executablePath: onPath("firefox-esr") });
  try {
    const [page, problems] = [await firefox.newPage(), []];
    page.on("pageerror", (error) => problems.push(error.message));
    const reaches = (name) => page.waitForSelector(`#function-name[title="${name}"]`);
    await page.setViewport({ width: 1280, height: 620 });
    await page.goto(pageFor([manyFunctions()]));
    await page.waitForSelector("#treemap a");
    assert.ok(!(await page.$eval("#data", (data) => data.textContent.includes("xmlns"))), "the page is compressed");
    await page.click("#ways a:last-child");
    await reaches("main");
    await page.click("#assembly a");
    await reaches("f0");
    await page.evaluate(() => history.back());
    await reaches("main");
    await page.click("#picture a");
    await reaches("f0");
    assert.deepEqual(problems, []);
  } finally {
    await firefox.close();
  }
});
