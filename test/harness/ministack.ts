import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { openSync, readFileSync } from "node:fs";
import { createServer } from "node:net";
import { dirname, join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { promisify } from "node:util";
import { pythonEnvironment } from "../../scripts/python-environment.js";
import { loopbackEnvironment } from "./loopback.js";
import { scratch } from "./scratch.js";

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await new Promise((closed) => server.close(closed));
  return port;
}

/** Starts the emulator on loopback, and points the environment at it. */
export async function startMiniStack() {
  const commands = pythonEnvironment("test/deploy/requirements.txt");
  const [port, home] = [await freePort(), scratch()];
  const logPath = join(home, "ministack.log");
  const log = openSync(logPath, "w");
  // Its functions inherit this environment, so it holds nothing of the caller's.
  const env = {
    ...loopbackEnvironment(port),
    PATH: `${commands}:${dirname(process.execPath)}:/usr/bin:/bin`,
    HOME: home,
    TMPDIR: home,
    BIND_HOST: "127.0.0.1",
    MINISTACK_HOST: "127.0.0.1",
    GATEWAY_PORT: String(port),
    SFTP_ENABLED: "0",
    IOT_MTLS_ENABLED: "0",
    LAMBDA_EXECUTOR: "local",
    DOCKER_HOST: `unix://${home}/no-docker.sock`,
  };
  const server = spawn(join(commands, "ministack"), [], {
    env,
    cwd: home,
    stdio: ["ignore", log, log],
    detached: true,
  });
  const stop = () => process.kill(-server.pid, "SIGKILL");
  for (let tries = 0; !(await fetch(`${env.AWS_ENDPOINT_URL}/_ministack/health`).catch(() => null))?.ok; tries++) {
    if (server.exitCode !== null || tries === 600) {
      if (server.exitCode === null) stop();
      throw new Error(`MiniStack did not start:\n${readFileSync(logPath, "utf8")}`);
    }
    await setTimeout(200);
  }
  Object.assign(process.env, loopbackEnvironment(port), { CDK_HOME: scratch() });
  const assembly = scratch();
  const cdk = (...args) => promisify(execFile)("npx", ["cdk", ...args, "--no-notices", "--output", assembly]);
  return { stop, cdk, logPath };
}
