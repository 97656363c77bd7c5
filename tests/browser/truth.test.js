// The page must not mislead.
import assert from "node:assert/strict";
import { test } from "node:test";
import { assembly, lines, manyFunctions } from "./programs.js";
import { choose, example, folder, savedPicture, showing, texts, withPage, written } from "./support.js";

test("a copy lights its own lines of source, and none that lie between them", () => {
  const [one, other] = [written("one.c", lines(9, (n) => `one ${n + 1}`)), written("other.c", lines(9, (n) => `other ${n + 1}`))];
  const copy = `.loc 1 2\n${lines(4, (n) => `addl $${n}, %eax`)}.loc 2 5\n${lines(4, (n) => `subl $${n}, %eax`)}`;
  const file = assembly("lines.s", { f: `.file 1 "${one}"\n.file 2 "${other}"\n${copy}.loc 1 7\nincl %ebx\n.loc 2 1\ndecl %ebx\n`, g: `${copy}notl %ecx\n` });
  return withPage([file, "--source-dir", folder], async (page) => {
    await page.click("#show-copies");
    await page.click("#visit-left");
    assert.deepEqual(await texts(page, "#source .lit"), ["2  one 2", "5  other 5"]);
  });
});

test("the step in structured code is the copy that ran", () =>
  withPage(["-e", "(try 1 catch 2) + (try 3 catch 4) + 5", "--no-share"], async (page) => {
    await choose(page, "Structured");
    for (const expected of ["MARK with handler {", "PUSH 1", "UNMARK", "MARK with handler {", "PUSH 3", "UNMARK", "ADD", "PUSH 5", "ADD", "HALT"]) {
      await page.click("#forward");
      // The code of a handler is indented, and no handler runs.
      assert.equal(await page.textContent("#assembly .current"), expected);
    }
  }));

test("every copy of a group is offered and lit whole, or the page says that it is not", async () => {
  const copies = (count, length) => Object.fromEntries(Array.from({ length: count }, (_, f) => [`f${f}`, `${lines(length, (n) => `addl $${n}, %eax`)}subl $${f}, %ebx\n`]));
  await withPage([assembly("24.s", copies(24, 210))], async (page) => {
    await page.click("#show-copies");
    assert.deepEqual([await page.locator("#right-copy option").count(), await page.isHidden("#offered")], [24, true]);
    assert.match(await page.textContent("#pair tr:last-child"), /90 more instructions/);
    await page.selectOption("#right-copy", { index: 23 });
    await page.click("#visit-right");
    await showing(page, "f23");
    assert.equal(await page.locator("#assembly .lit").count(), 210);
  });
  await withPage([assembly("130.s", copies(130, 20))], async (page) => {
    await page.click("#show-copies");
    assert.match(await page.innerText("#offered"), /first 100 of the 130 copies/);
  });
});

for (const program of ["gcd.lg", "collatz.bril", "retry.s"]) {
  test(`a block of ${program} has one name in the picture, the listing and the structured code`, () =>
    withPage([example(program)], async (page) => {
      const listing = await texts(page, "#assembly div");
      const blocks = await page.$$eval("#picture .block:has(.title)", (all) => all.map((it) => [".title", "[data-row] text"].map((part) => it.querySelector(part).textContent)));
      const labelled = blocks.filter(([title]) => listing.includes(`${title}:`));
      assert.ok(labelled.length > 1 && blocks.every(([title]) => !/^v\d/.test(title)));
      for (const [title, first] of labelled) assert.ok(listing.some((line, at) => line === `${title}:` && listing[at + 1].startsWith(first)), title);
      await choose(page, "Structured");
      const labels = (await texts(page, "#assembly div")).flatMap((line) => line.match(/^(\S+): (?:block|loop|while|do) /)?.[1] ?? []);
      // A label that only structured code needs starts with B.
      assert.ok(labels.length > 0 && labels.every((label) => /^B\d+$/.test(label) || blocks.some(([title]) => title === label)), String(labels));
    }));
}

test("a jump is listed as the input has it", () =>
  withPage([manyFunctions(), "--function", "main"], async (page) => {
    assert.deepEqual((await texts(page, "#assembly div")).filter((line) => /^j/i.test(line)), ["jz 1", "jmp 2f"]);
  }));

test("counts are in words, and neither they nor the shades show or are saved unless Heat is on", () =>
  withPage([example("gcd.lg")], async (page) => {
    const widths = (svg) => new Set(svg.match(/ stroke-width="[\d.]+"(?=[^>]*marker-end)/g)).size;
    const [notes, cold] = [await texts(page, "#picture .note"), await savedPicture(page)];
    assert.ok(notes.includes("5: b := b - a") && !/runs?\b|class="heat"/.test(cold) && widths(cold) === 2);
    await page.click("#heat");
    const hot = await savedPicture(page);
    assert.ok((await texts(page, "#picture .note")).includes("3 runs at 5: b := b - a"));
    assert.ok(hot.includes('class="heat"') && widths(hot) > 2);
  }));

test("a diff of identical inputs says only that", () =>
  withPage(
    [manyFunctions(), manyFunctions()],
    async (page) => {
      assert.match(await page.innerText("#summary"), /the code is the same, in 23 functions/);
      assert.doesNotMatch(await page.innerText("body"), /\+0/);
    },
    {},
    "diff",
  ));

test("the list always marks the function that is shown, and a filter for another is cleared", () =>
  withPage([manyFunctions(), "--function", "main"], async (page) => {
    await page.fill("#filter", "g17");
    assert.deepEqual([await texts(page, "#function-list button"), await texts(page, "#function-list .chosen span")], [["mainshown now", "g17201"], ["main"]]);
    await page.locator("#assembly a", { hasText: "f1" }).click();
    await showing(page, "f1");
    assert.deepEqual([await page.inputValue("#filter"), await texts(page, "#function-list .chosen span")], ["", ["f1"]]);
  }));
