import * as z from "zod";

// What several options accept.

export const text = z.string().min(1);
export const names = z.array(z.string()).default([]);
export const whole = (least: number, most: number): z.ZodNumber => z.number().int().min(least).max(most);
export const autoOr = (amount: z.ZodNumber): z.ZodDefault<z.ZodUnion<readonly [z.ZodLiteral<"auto">, z.ZodNumber]>> =>
  z.union([z.literal("auto"), amount]).default("auto");

/** A group of options, checked and with their defaults. */
export type Checked<Shape extends z.ZodRawShape> = z.output<z.ZodObject<Shape>>;

export function pick<Shape extends z.ZodRawShape>(job: Checked<Shape>, shape: Shape): Checked<Shape> {
  const given = job as Record<string, unknown>;
  return Object.fromEntries(Object.keys(shape).map((name) => [name, given[name]])) as Checked<Shape>;
}
