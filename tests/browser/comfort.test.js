// The page must be comfortable, by the pointer and by the keys, in both themes.
import assert from "node:assert/strict";
import { test } from "node:test";
import { assembly, lines, manyFunctions } from "./programs.js";
import { choose, example, isInside, luminances, marked, showing, texts, viewBox, withPage } from "./support.js";

const widthOf = async (page, selector) => (await page.locator(selector).boundingBox()).width;
const scrolling = (page) => page.$eval("#assembly", (pane) => [pane.scrollLeft, pane.scrollTop]);

test("panes are resized and folded, and scroll sideways by key", () =>
  withPage([assembly("wide.s", { f: `call ${"long".repeat(50)}\n` })], async (page) => {
    const [first, edge] = [await widthOf(page, "#assembly-pane"), await page.locator("main > hr").last().boundingBox()];
    assert.ok(first > 440);
    await page.mouse.move(edge.x + edge.width / 2, 300);
    await page.mouse.down();
    await page.mouse.move(edge.x + edge.width / 2 - 100, 300, { steps: 3 });
    await page.mouse.up();
    await page.locator("main > hr").last().press("ArrowLeft");
    assert.ok(Math.abs((await widthOf(page, "#assembly-pane")) - first - 140) < 4);
    await page.click("[aria-controls=picture-pane]");
    await page.keyboard.press("1");
    await page.keyboard.press("3");
    assert.ok((await widthOf(page, "#assembly-pane")) > 1250, "the last pane stays open");
    await page.keyboard.press("ArrowRight");
    assert.ok((await scrolling(page))[0] > 0);
    await page.keyboard.press("2");
    assert.ok(await page.locator("#picture .block").isVisible());
  }));

test("long names are shown so that they differ", () => {
  const instance = (type) => `_ZN4core3ptr${30 + type.length}drop_in_place$LT$app..Item${type}$GT$17h0123456789abcdefE`;
  const templates = ["_ZN3app6detail4loadIiEESt6vectorIT_SaIS3_EEv", "_ZN3app6detail4loadIlEESt6vectorIT_SaIS3_EEv"];
  const names = [instance("A"), instance("B"), instance("B").replace("0123", "3210"), ...templates];
  return withPage([assembly("names.s", Object.fromEntries(names.map((name) => [name, ""])))], async (page) => {
    const expected = ["ptr::drop_in_place<ItemA>", "ptr::drop_in_place<ItemB>", "ptr::drop_in_place<ItemB> #2", "detail::load<int>()", "detail::load<long>()"];
    assert.deepEqual(await texts(page, "#function-list span"), expected);
    assert.ok(await page.$$eval("#function-list span", (all) => all.every((it) => it.scrollWidth <= it.clientWidth)), "no name is cut");
  });
});

test("Down goes on from a click, and a new function starts afresh", () =>
  withPage([manyFunctions(), "--function", "g5"], async (page) => {
    await page.locator("#assembly div", { hasText: "$5150," }).click();
    await page.keyboard.press("ArrowDown");
    assert.deepEqual((await marked(page, "lit")).assembly, ["addl $5151, %eax"]);
    await page.locator("#picture [data-node]", { hasText: "$5152," }).click();
    await page.keyboard.press("ArrowDown");
    assert.deepEqual((await marked(page, "lit")).assembly, ["addl $5153, %eax"]);
    await page.locator("#function-list button", { hasText: "g6" }).click();
    await showing(page, "g6");
    assert.deepEqual(await scrolling(page), [0, 0]);
    await page.focus("#assembly");
    await page.keyboard.press("ArrowDown");
    assert.deepEqual((await marked(page, "lit")).assembly, ["addl $6000, %eax"]);
  }));

test("the list of functions and the treemap are each one stop for Tab", () =>
  withPage([manyFunctions()], async (page) => {
    const focus = () => page.evaluate(() => document.activeElement.closest("nav")?.id ?? document.activeElement.tagName);
    await page.keyboard.press("g");
    const stops = [];
    for (let count = 0; count < 5; count++) stops.push(await page.keyboard.press("Tab").then(focus));
    assert.deepEqual(stops, ["function-list", "HR", "ways", "ways", "treemap"]);
    for (const key of ["ArrowRight", "Enter"]) await page.keyboard.press(key);
    await showing(page, "g1");
    for (const key of ["g", "Tab", "ArrowDown", "Enter"]) await page.keyboard.press(key);
    await showing(page, "g2");
    assert.equal(await focus(), "function-list");
  }));

test("loops fold by key, and a legend gives the keys and the colours", () =>
  withPage([example("collatz.bril"), "7"], async (page) => {
    const covers = () => page.locator("#picture .cover").count();
    await page.locator("#assembly div", { hasText: "mul n three" }).click();
    const counts = [];
    for (const key of ["f", "F", "F"]) counts.push(await page.keyboard.press(key).then(covers));
    assert.deepEqual(counts, [1, 0, 2]);
    await page.keyboard.press("?");
    assert.match(await page.innerText("#legend"), /f F\s+Fold or unfold the loop.*shared\s+A block/s);
    await page.keyboard.press("Escape");
    assert.ok(await page.isHidden("#legend"));
  }));

for (const colorScheme of ["dark", "light"]) {
  test(`text on a copy's colour and under Heat stands out in the ${colorScheme} theme`, async () => {
    const assertLegible = async (page, selector) => {
      await page.click("#fit");
      const found = await page.locator(selector).all();
      assert.ok(found.length > 0, selector);
      for (const text of found.slice(0, 3)) {
        const all = await luminances(page, text);
        assert.ok((Math.max(...all) + 0.05) / (Math.min(...all) + 0.05) >= 4.5, `${selector}: ${await text.textContent()}`);
      }
    };
    const options = { colorScheme, viewport: { width: 1280, height: 900 }, deviceScaleFactor: 3 };
    const copies = async (page) => {
      for (const selector of ["#picture .copied text", "#picture .copy .title", "#picture .copy .note"]) await assertLegible(page, selector);
    };
    await withPage(["-e", "(try 1 catch 2) + (try 3 catch 4)", "--no-share"], copies, options);
    await withPage([example("gcd.lg")], (page) => page.click("#heat").then(() => assertLegible(page, "#picture .title")), options);
  });
}

test("Fit shows something of a picture that is very long, and all of it when asked again", () => {
  const file = assembly("long.s", { f: lines(400, (n) => `addl $${n}, %eax\njz 1f\nimull %eax, %eax\n1:`) });
  return withPage([file], async (page) => {
    await page.click("#fit");
    const box = await page.locator("#picture").boundingBox();
    const middle = { boundingBox: () => ({ ...box, width: box.width * 0.7 }) };
    const inked = (await luminances(page, middle)).filter((it) => it < 0.9).length;
    assert.ok(inked > 0.03 * box.width * box.height, `${inked} pixels`);
    const [, , , part] = await viewBox(page);
    await page.click("#fit");
    assert.ok((await viewBox(page))[3] > 10 * part);
  });
});

test("a hunk has its line of source, and a click brings it into view at a size that can be read", () => {
  const version = (name, number) => assembly(name, { f: `.file 1 "sum.c"\n${lines(30, (n) => `.loc 1 ${n + 1}\naddl $${number}, %eax\n${lines(8, () => `subl $${n}, %ebx`)}jz 1f\nnotl %eax\n1:`)}` });
  const body = async (page) => {
    await page.click("#fit");
    const hunk = page.locator("#assembly .hunk").nth(20);
    assert.match(await hunk.textContent(), /^@@ .* @@ at sum.c:21$/);
    await hunk.click();
    const row = page.locator("#picture .lit").first();
    assert.ok((await isInside(row, page.locator("#picture"))) && (await row.boundingBox()).height > 11);
    await choose(page, "All");
    assert.deepEqual((await marked(page, "lit")).assembly.map((line) => line.replace(/ +/, " ")), ["- addl $1, %eax", "+ addl $2, %eax"]);
  };
  return withPage([version("before.s", 1), version("after.s", 2)], body, {}, "diff");
});
