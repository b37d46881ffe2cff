#!/usr/bin/env node
import { CommanderError } from "commander";
import { InputError } from "../core/errors.js";
import { withBareFlags } from "./flags.js";
import { Interrupted } from "./job-command.js";
import { createProgram } from "./program.js";
import { printable } from "./terminal.js";

const BAD_INPUT = 2;
const INTERRUPTED = 130;

// A reader that has seen enough, as `head` does, is no failure.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

createProgram((name) => process.argv.includes(name))
  .parseAsync(withBareFlags(process.argv))
  .catch((error: Error) => {
    if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : BAD_INPUT;
    else {
      process.stderr.write(`fanwood: ${printable(process.env.FANWOOD_DEBUG ? String(error.stack) : error.message)}\n`);
      process.exitCode = error instanceof InputError ? BAD_INPUT : error instanceof Interrupted ? INTERRUPTED : 1;
    }
  });
