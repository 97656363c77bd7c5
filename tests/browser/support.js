// What the tests of the page share. LETGRAPH names the binary, and chromium is on PATH.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { after } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

export const root = fileURLToPath(new URL("../..", import.meta.url));
export const binary = process.env.LETGRAPH ?? join(root, "target/debug/letgraph");

export function onPath(name) {
  const path = process.env.PATH.split(delimiter).map((folder) => join(folder, name)).find(existsSync);
  assert.ok(path, `${name} is not on PATH`);
  return path;
}

export const browser = await chromium.launch({ executablePath: onPath("chromium") });
export const folder = mkdtempSync(join(tmpdir(), "letgraph-page-"));
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

/** Writes a file, and returns its path. */
export function written(name, text) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

/** Makes the page for these arguments with no Graphviz, and returns its address. */
export function pageFor(args, command = "explore") {
  const file = join(folder, "page.html");
  const { status, stderr } = spawnSync(binary, [command, ...args, "-o", file], { env: { PATH: "" }, cwd: folder });
  assert.equal(status, command === "diff" && args[0] !== args[1] ? 1 : 0, String(stderr));
  return pathToFileURL(file).href;
}

export const ready = (page) => page.waitForFunction(() => document.title !== "letgraph");

/** Opens the page for these arguments. Any error or request fails the test. */
export async function withPage(args, body, options = {}, command = "explore") {
  const page = await browser.newPage({ viewport: { width: 1280, height: 620 }, ...options });
  page.setDefaultTimeout(20_000);
  const problems = [];
  page.on("console", (message) => problems.push(message.text()));
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("dialog", (dialog) => problems.push(dialog.message()) && dialog.dismiss());
  page.on("request", (request) => /^(file|blob|data):/.test(request.url()) || problems.push(request.url()));
  await page.goto(pageFor(args, command));
  await ready(page);
  await body(page);
  await page.close();
  assert.deepEqual(problems, []);
}

export const texts = async (page, selector) => (await page.locator(selector).allTextContents()).map((text) => text.trim());
export const rows = async (page, selector) => texts(page, `${selector} > text:not(.note)`);
export const joined = async (page, selector) => (await page.locator(selector).allTextContents()).join("");
export const marked = async (page, name) => ({
  source: await joined(page, `#source .${name}`),
  picture: (await rows(page, `#picture .${name}`)).sort(),
  assembly: await texts(page, `#assembly .${name}`),
});
export const state = async (page) =>
  Object.fromEntries(await page.$$eval("#state div", (cells) => cells.map((cell) => [...cell.children].map((part) => part.textContent))));
export const choose = (page, name) => page.locator(".switch span", { hasText: name }).click();
export const viewBox = async (page) => (await page.getAttribute("#picture svg", "viewBox")).split(" ").map(Number);
export const CATCH = ["-e", "(try 1 catch 2) + 3"];

export const example = (name) => join(root, "examples", name);

/** Waits until the heading names a function. */
export const showing = (page, name) => page.waitForFunction((name) => document.getElementById("function-name").textContent === name, name);

export async function savedPicture(page) {
  const [download] = await Promise.all([page.waitForEvent("download"), page.click("#save")]);
  return readFileSync(await download.path(), "utf8");
}

/** Returns the brightness of each pixel that an element covers, from 0 to 1, as WCAG defines it. */
export async function luminances(page, locator) {
  const image = (await page.screenshot({ clip: await locator.boundingBox() })).toString("base64");
  return page.evaluate(async (image) => {
    const bitmap = await createImageBitmap(new Blob([Uint8Array.from(atob(image), (it) => it.charCodeAt(0))]));
    const context = new OffscreenCanvas(bitmap.width, bitmap.height).getContext("2d");
    context.drawImage(bitmap, 0, 0);
    const { data } = context.getImageData(0, 0, bitmap.width, bitmap.height);
    const linear = (at) => ((data[at] / 255 + 0.055) / 1.055) ** 2.4;
    return Array.from({ length: data.length / 4 }, (_, n) => 0.2126 * linear(4 * n) + 0.7152 * linear(4 * n + 1) + 0.0722 * linear(4 * n + 2));
  }, image);
}

export async function isInside(inner, outer) {
  const [small, large] = [await inner.boundingBox(), await outer.boundingBox()];
  return small.y >= large.y && small.y + small.height <= large.y + large.height + 1 && small.x + 1 >= large.x && small.x < large.x + large.width;
}
