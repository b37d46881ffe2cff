import fc from "fast-check";
import { afterAll } from "vitest";
import { loopbackEnvironment } from "./loopback.js";
import { removeScratch } from "./scratch.js";

fc.configureGlobal({ seed: 42, numRuns: 60 });

// Until a test starts a server, an AWS client finds a closed port on loopback and nothing else.
for (const name of Object.keys(process.env)) if (name.startsWith("AWS_")) delete process.env[name];
Object.assign(process.env, loopbackEnvironment(1));

afterAll(removeScratch);
