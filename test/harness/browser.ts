import { execFileSync } from "node:child_process";
import { chromium } from "playwright-core";

const FLAGS = "gpu quic background-networking component-update sync".split(" ").map((name) => `--disable-${name}`);

/** The system's own Chromium, or the one that `CHROMIUM` names. */
export function launchBrowser() {
  const executablePath = process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
  return chromium.launch({ executablePath, args: [...FLAGS, "--no-first-run"] });
}

/** Opens a file offline. `problems` gathers its errors and its requests for anything else. */
export async function openFile(browser, path, width = 1100) {
  const page = await browser.newPage({ viewport: { width, height: 800 }, offline: true });
  const problems = [];
  page.on("console", (message) => message.type() === "error" && problems.push(message.text()));
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("request", (request) => request.url() !== `file://${path}` && problems.push(request.url()));
  await page.goto(`file://${path}`);
  return { page, problems };
}
