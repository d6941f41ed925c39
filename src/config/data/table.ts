import * as z from 'zod';

const asMap = (value: unknown): unknown =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Map)
    ? new Map(Object.entries(value))
    : value;

export type MapSchema<V extends z.ZodType> = z.ZodType<
  ReadonlyMap<string, z.output<V>>,
  Readonly<Record<string, z.input<V>>>
>;

/** An object whose keys are the user's names. It is read into a Map, where `__proto__` is a name like any other. */
export const table = <V extends z.ZodType>(value: V, key: z.ZodType<string> = z.string()): MapSchema<V> =>
  z.preprocess(asMap, z.map(key, value)) as unknown as MapSchema<V>;
