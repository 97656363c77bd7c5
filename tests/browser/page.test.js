// The page of `letgraph explore` in a real browser: its panes, its run and its pictures.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { CATCH, binary, browser, choose, example, folder, joined, marked, root, savedPicture, state, texts, viewBox, withPage } from "./support.js";

test("pointing at any view lights up the others", () =>
  withPage(CATCH, async (page) => {
    const three = { source: "3", picture: ["PUSH 3"], assembly: ["PUSH 3"] };
    for (const pane of ["#source", "#picture", "#assembly"]) {
      await page.locator(`${pane} [data-node]`, { hasText: "3" }).hover();
      assert.deepEqual(await marked(page, "lit"), three, pane);
      await page.hover("h1");
      assert.deepEqual(await marked(page, "lit"), { source: "", picture: [], assembly: [] });
    }
    await page.locator("#source span", { hasText: "catch" }).hover();
    assert.deepEqual(await marked(page, "lit"), {
      source: "try 1 catch 2",
      picture: ["MARK", "PUSH 1", "PUSH 2", "UNMARK"],
      assembly: ["MARK L1", "PUSH 1", "UNMARK", "JUMP L0", "PUSH 2"],
    });
  }));

test("a click, selected text and the keyboard each keep a selection", () =>
  withPage(CATCH, async (page) => {
    await page.locator("#assembly div", { hasText: "PUSH 2" }).click();
    await page.hover("h1");
    assert.equal((await marked(page, "lit")).source, "2");
    await page.keyboard.press("Escape");
    assert.equal((await marked(page, "lit")).source, "");

    await page.locator("#source span", { hasText: "1" }).selectText();
    await page.waitForSelector("#assembly .lit");
    assert.deepEqual((await marked(page, "lit")).assembly, ["PUSH 1"]);

    await page.focus("#assembly");
    await page.keyboard.press("ArrowDown");
    assert.deepEqual((await marked(page, "lit")).picture, ["MARK", "UNMARK"]);
  }));

test("the stepper goes both ways by buttons, keys and slider", () =>
  withPage(["-e", "try print 2 + throw catch 3"], async (page) => {
    assert.equal(await page.textContent("#position"), "step 0 of 6");
    await page.click("#forward");
    await page.keyboard.press("ArrowRight");
    assert.deepEqual(await marked(page, "current"), { source: "2", picture: ["PUSH 2"], assembly: ["PUSH 2"] });
    assert.deepEqual(await state(page), { after: "PUSH 2", stack: "[2, HAN L0]", output: "-" });
    await page.locator("#slider").fill("4");
    assert.deepEqual(await state(page), { after: "THROW", stack: "[]", output: "2" });
    await page.click("#back");
    await page.keyboard.press("ArrowLeft");
    assert.equal((await state(page)).output, "-");
    await page.keyboard.press("End");
    assert.equal(await page.textContent("#ending"), "The result is 3.");
  }));

test("the switch shows the tree, with its copies coloured and both sizes", () =>
  withPage(CATCH, async (page) => {
    assert.equal(await page.textContent("#sizes"), "instructions: graph 7, tree 10");
    assert.deepEqual(await texts(page, "#picture .shared .title"), ["L0"]);
    await choose(page, "Tree");
    const fills = await page.$$eval("#picture .copy > rect:first-of-type", (copies) => copies.map((copy) => copy.getAttribute("fill")));
    assert.deepEqual(fills, [fills[0], fills[0]]);
    await page.locator("#source span", { hasText: "3" }).hover();
    assert.deepEqual((await marked(page, "lit")).picture, ["PUSH 3", "PUSH 3"]);
    assert.ok(await page.isHidden("#cut"));
  }));

test("the page switches between plain and optimised code, on each machine", async () => {
  const listing = async (page) => (await texts(page, "#assembly [data-node]")).join(", ");
  await withPage(CATCH, async (page) => {
    assert.match(await listing(page), /^MARK/);
    await choose(page, "Optimised");
    assert.equal(await listing(page), "PUSH 4, HALT");
    assert.match(await joined(page, "#laws li"), /pass-handlers/);
    await choose(page, "register");
    assert.equal(await listing(page), "LOAD 4, HALT");
    await choose(page, "Plain");
    assert.match(await listing(page), /^MARK r0/);
  });
  await withPage([...CATCH, "-O"], async (page) => assert.equal(await listing(page), "PUSH 4, HALT"));
});

test("the switch offers the machines that support the program, and their laws", async () => {
  await withPage(["-e", "2 + (3 + 4)"], async (page) => {
    assert.deepEqual(await texts(page, "#machines span"), ["stack", "register", "freeing", "mccarthy"]);
    await choose(page, "mccarthy");
    assert.ok((await texts(page, "#assembly div")).includes("sto t+1"));
    assert.ok((await texts(page, "#laws li")).includes("temporaries-onlyholds"));
    await page.keyboard.press("End");
    assert.deepEqual(await state(page), { after: "halt", acc: "9", t: "2", "t+1": "3" });
  });
  await withPage([...CATCH, "--no-share"], async (page) => {
    assert.deepEqual(await texts(page, "#machines span"), ["stack", "register"]);
    assert.equal(await page.locator("#laws .fails").count(), 1);
  });
});

test("an infinite tree and a run that is cut short say so", () =>
  withPage(["-e", "while 1 do 0 done", "--max-steps", "50"], async (page) => {
    assert.match(await page.textContent("#ending"), /cut short by the step limit, after 50 steps/);
    await choose(page, "Tree");
    assert.match(await page.innerText("#cut"), /infinite.*top \d+ levels/);
  }));

test("the picture pans, zooms and saves", () =>
  withPage(CATCH, async (page) => {
    const fitted = await viewBox(page);
    await page.click("#zoom-in");
    const zoomed = await viewBox(page);
    assert.ok(zoomed[2] < fitted[2]);
    const frame = await page.locator("#picture").boundingBox();
    await page.mouse.move(frame.x + 50, frame.y + 50);
    await page.mouse.down();
    await page.mouse.move(frame.x + 150, frame.y + 50, { steps: 3 });
    await page.mouse.up();
    assert.ok((await viewBox(page))[0] < zoomed[0]);
    await page.keyboard.press("Shift+ArrowDown");
    assert.ok((await viewBox(page))[1] > zoomed[1]);
    await page.keyboard.press("0");
    assert.deepEqual(await viewBox(page), fitted);

    const saved = await savedPicture(page);
    assert.ok(saved.startsWith("<svg") && saved.includes(">UNMARK<") && !saved.includes("fold"));
  }));

test("in a tree, the stepper marks only the copy that runs", () =>
  withPage(["-e", "(if 0 then 1 else 2) + 3"], async (page) => {
    await choose(page, "Tree");
    await page.click("#heat");
    await page.locator("#slider").fill("4");
    assert.deepEqual((await marked(page, "current")).picture, ["PUSH 3"]);
    const block = page.locator("#picture .block", { has: page.locator(".current") });
    assert.match(await block.textContent(), /1 run /);
    assert.equal(await page.locator("#picture .block", { hasText: "PUSH 3" }).filter({ hasText: "0 runs" }).count(), 1);
  }));

test("the structured form is linked like the listing, and both can be searched", () =>
  withPage([example("gcd.lg")], async (page) => {
    await choose(page, "Structured");
    const condition = "L3: while GET a; GET b; NE; JZ (non-zero) {";
    assert.equal((await texts(page, "#assembly div"))[0], condition);
    await page.locator("#assembly div", { hasText: "SET b" }).hover();
    assert.match((await marked(page, "lit")).source, /^b := b - a/);
    await page.click("#forward");
    assert.deepEqual((await marked(page, "current")).assembly, [condition]);
    await page.fill("#search", "sub");
    await page.press("#search", "Enter");
    assert.equal(await page.textContent("#matches"), "2 of 2");
    assert.deepEqual([(await marked(page, "lit")).source, await page.textContent("#position")].map((text) => text.slice(0, 6)), ["b - a", "step 1"]);
  }));

test("Bril has its functions, its run and its counts, and its loops fold", () =>
  withPage([example("collatz.bril"), "7"], async (page) => {
    assert.deepEqual(await texts(page, "#function-list span"), ["@main(limit: int)", "@length(n: int): int"]);
    assert.ok(await page.locator("#picture .heat").first().isHidden());
    await page.click("#heat");
    assert.ok(await page.locator("#picture .heat").first().isVisible());
    const [all, bottom] = [await page.locator("#picture .block:visible").count(), () => page.$eval("#picture .cluster rect", (rect) => rect.height.baseVal.value)];
    const tall = await bottom();
    await page.click("#fold");
    assert.deepEqual([await page.locator("#picture .block:visible").count(), await page.locator("#picture .cover").count()], [6, 2]);
    assert.ok((await bottom()) < tall);
    await page.locator("#picture .fold").last().click();
    assert.equal(await page.locator("#picture .cover").count(), 1);
    await page.locator("#assembly div", { hasText: "mul n three" }).click();
    assert.equal(await page.locator("#picture .block:visible").count(), all);
    await page.click("#last");
    assert.equal(await page.textContent("#ending"), "The program has finished.");
  }));

test("a file of many functions has a list, and one of 2,000 blocks can be used", () => {
  const small = Array.from({ length: 50 }, (_, n) => `.globl f${n}\nf${n}: movl $${n}, %eax\nret\n`);
  const loops = Array.from({ length: 1000 }, (_, n) => `1: addl $${n}, %eax\njz 2f\nimull %eax, %eax\njnz 1b\n2:\n`);
  const file = join(folder, "many.s");
  writeFileSync(file, `.text\n${small.join("")}.globl large\nlarge:\n${loops.join("")}ret\n`);
  return withPage([file], async (page) => {
    await page.locator("#function-list button", { hasText: "large" }).click();
    await page.locator("#assembly", { hasText: "imull" }).waitFor();
    assert.deepEqual([await page.locator("#picture .block").count(), await page.isHidden("#run")], [2001, true]);
    const [top, map] = [(await viewBox(page))[1], await page.locator("#minimap").boundingBox()];
    await page.mouse.click(map.x + map.width / 2, map.y + map.height / 2);
    assert.ok((await viewBox(page))[1] > top + 50000);
    await page.fill("#search", "$999,");
    const [row, frame] = [await page.locator("#picture .lit").boundingBox(), await page.locator("#picture").boundingBox()];
    assert.ok(row.y > frame.y && row.y < frame.y + frame.height, "the match is in view");
    await page.click("#fold");
    assert.equal(await page.locator("#picture .cover").count(), 1000);
    await page.fill("#filter", "F37");
    assert.deepEqual(await texts(page, "#function-list button:not(.pinned) span"), ["f37"]);
    await page.press("#filter", "Enter");
    await page.locator("#assembly", { hasText: "movl $37, %eax" }).waitFor();
    assert.match(await page.textContent("#source"), /Compile it with -g/);
  });
});

test("a compressed page has the same picture as a plain one", async () => {
  const [file, pictures] = [join(folder, "packed.s"), []];
  const first = `.text\n.globl f\nf: testl %eax, %eax\njz 1f\nmovl $5, %eax\njmp f\n1: ret\n`;
  for (const count of [1, 5000]) {
    writeFileSync(file, `${first}.globl g\ng:\n${"incl %eax\n".repeat(count)}ret\n`);
    await withPage([file], async (page) => {
      await page.locator("#function-list button").first().click();
      await page.locator("#assembly", { hasText: "testl" }).waitFor();
      pictures.push(await savedPicture(page));
      await page.locator("#assembly div", { hasText: "movl" }).hover();
      assert.deepEqual((await marked(page, "lit")).picture, ["movl $5, %eax"]);
      assert.equal((await page.textContent("#data")).includes("xmlns"), count === 1);
    });
  }
  assert.equal(pictures[0], pictures[1]);
});

test("the source of a binary is linked to its code, and its doubts are listed", () =>
  withPage([join(root, "tests/binaries/x86-64.o"), "--function", "pick", "--source-dir", root], async (page) => {
    await page.locator("#source span", { hasText: "return sum(next());" }).hover();
    assert.deepEqual((await marked(page, "lit")).assembly.filter((line) => /^(call|jmp)/.test(line)), ["callq next"]);
    await page.locator("#assembly div", { hasText: "ud2" }).hover();
    assert.match((await marked(page, "lit")).source, /^ +44 +case 4: __builtin_trap\(\);$/);
    assert.match(await page.textContent("#laws"), /0x[0-9a-f]+doubtthe target of this jump/);
  }));

test("two copies are shown side by side with what was renamed, and can be visited", () => {
  const [file, body] = [join(folder, "copies.s"), (register) => Array.from({ length: 6 }, (_, n) => `addl $${n}, ${register}\n`).join("")];
  writeFileSync(file, `.text\n.globl f, g\nf: notl %ecx\n${body("%eax")}incl %ecx\nret\ng: ${body("%ebx")}ret\n`);
  return withPage([file], async (page) => {
    await page.click("#show-copies");
    assert.deepEqual(await texts(page, "#groups button"), ["6 repeated 2 renamed copies of a stretch of 6 instructions"]);
    assert.deepEqual(await texts(page, "#pair tr:first-child td"), ["addl $0, %eax", "addl $0, %ebx"]);
    assert.deepEqual([await page.locator("#pair mark").count(), await page.textContent("#renamed")], [12, "Renamed: eax → ebx"]);
    await page.click("#visit-right");
    await page.locator("#assembly .lit", { hasText: "addl $5, %ebx" }).waitFor();
    assert.deepEqual(await texts(page, "#function-list .chosen span"), ["g"]);
  });
});

test("a module with closures runs in the browser's own engine", async () => {
  const file = join(folder, "church.wasm");
  execFileSync(binary, ["compile", "--machine", "wasm", example("church.lg"), "-o", file]);
  const page = await browser.newPage();
  const printed = await page.evaluate(async (bytes) => {
    let text = "";
    const write = (_stream, vector, _count, written) => {
      const { buffer } = instance.exports.memory;
      const [start, length] = new Uint32Array(buffer, vector, 2);
      text += new TextDecoder().decode(new Uint8Array(buffer, start, length));
      new Uint32Array(buffer, written, 1)[0] = length;
      return 0;
    };
    const wasi = new Proxy({}, { get: (_, name) => (name === "fd_write" ? write : () => 0) });
    const { instance } = await WebAssembly.instantiate(new Uint8Array(bytes), { wasi_snapshot_preview1: wasi });
    instance.exports._start();
    return text;
  }, [...readFileSync(file)]);
  assert.equal(printed, execFileSync(binary, ["run", example("church.lg")], { encoding: "utf8" }));
});

test("the page follows the dark preference, and the button overrides it", () =>
  withPage(
    CATCH,
    async (page) => {
      const brightness = () => page.evaluate(() => Number(getComputedStyle(document.body).backgroundColor.match(/\d+/)[0]));
      assert.ok((await brightness()) < 64);
      await page.click("#theme");
      assert.ok((await brightness()) > 192);
    },
    { colorScheme: "dark" },
  ));

test("hostile text stays text", () => {
  const source = `# </script><script>alert(1)</script> <!-- "q" & /* data */ \u2028 😀\nvar x' = 9007199254740993;\nx' # <img src=x onerror=alert(2)>`;
  const file = join(folder, `<img src=x onerror=alert(3)> "&'.lg`);
  writeFileSync(file, source);
  return withPage([file], async (page) => {
    assert.equal(await page.textContent("#source"), source);
    assert.equal(await page.textContent("#name"), file);
    assert.equal(await page.locator("img").count(), 0);
    await page.keyboard.press("ArrowRight");
    assert.equal((await marked(page, "current")).source, "x'");
    assert.equal((await state(page)).stack, "[9007199254740993]");
  });
});

for (const padding of [0, 4000]) {
  test(`a diff lists its functions, and links hunks to the picture, after ${padding} more instructions`, () => {
    const [before, after] = ["1", "2"].map((number) => {
      const file = join(folder, `${number}.s`);
      const start = "addq %rbx, %rax\n".repeat(padding + 9);
      writeFileSync(file, `.globl f, g, h\nf: ${start}addl $${number}, %eax\nret\ng: ret\nh: call "<img src=x>${number}"\nret\n`);
      return file;
    });
    const body = async (page) => {
      assert.match(await page.textContent("#summary"), /3 functions: 2 changed, 1 the same/);
      assert.deepEqual(await texts(page, "#function-list button"), ["f\u22121 +1", "h\u22121 +1"]);
      assert.equal((await texts(page, "#assembly div")).length, 7);
      await page.locator("#assembly .added").click();
      assert.deepEqual((await marked(page, "lit")).picture, ["+ addl $2, %eax", "- addl $1, %eax"]);
      await choose(page, "All");
      assert.equal(await page.locator("#assembly div").count(), padding + 12);
      await page.locator("#function-list button").last().click();
      await page.waitForSelector("#assembly .removed:has-text('<img src=x>1')");
      assert.equal(await page.locator("img").count(), 0);
    };
    return withPage([before, after], body, {}, "diff");
  });
}

test("300 catches can be pointed at and stepped through", () =>
  withPage(["-e", Array(300).fill("(try 1 catch 2)").join(" + ")], async (page) => {
    await page.keyboard.press("End");
    await page.keyboard.press("ArrowLeft");
    assert.deepEqual(await state(page), { after: "ADD", stack: "[300]" });
    const [row, frame] = [await page.locator("#picture .current").boundingBox(), await page.locator("#picture").boundingBox()];
    assert.ok(row.y > frame.y && row.y < frame.y + frame.height, "the current instruction is in view");
    await page.locator("#source span", { hasText: "2" }).last().hover();
    assert.deepEqual((await marked(page, "lit")).assembly, ["PUSH 2"]);
    await choose(page, "Tree");
    assert.match(await page.innerText("#cut"), /too large/);
  }));

for (const name of readdirSync(join(root, "examples")).filter((name) => name.endsWith(".lg"))) {
  test(`examples/${name} works on each machine`, () => {
    const file = join(root, "examples", name);
    const source = readFileSync(file, "utf8");
    const result = [...source.matchAll(/^# => (.*)/gm)].at(-1)[1];
    const flags = source.match(/^# with: (.*)/m)?.[1].split(" ") ?? [];
    return withPage([file, ...flags, "--max-steps", "100000"], async (page) => {
      for (const machine of await texts(page, "#machines span")) {
        await choose(page, machine);
        await choose(page, "Tree");
        await choose(page, "Graph");
        await page.click("#last");
        assert.equal(await page.textContent("#ending"), `The result is ${result}.`);
        assert.equal(await page.locator("#picture .current").count(), 1);
        assert.equal(await page.locator("#laws .fails").count(), 0);
      }
    });
  });
}
