/** Short enough that any such name, in UTF-8 and with a number added, fits every file system's 255 bytes. */
const MAX_LENGTH = 60;
const DEVICE = /^(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)/i;

/** The nearest name that is a plain file or folder name on every system, and needs no quoting in a shell. */
export function safeName(name: string): string {
  const whole = name.replace(/[^\p{L}\p{N}\p{M}_.-]/gu, '_').replace(DEVICE, '$1_');
  const plain = whole.length > MAX_LENGTH ? [...whole].slice(0, MAX_LENGTH).join('') : whole;
  return plain.replace(/^[.-]|\.$/g, '_') || '_';
}

/** Whether a path, with `/` between its names, stays inside the folder that it starts from on every system. */
export const isInnerPath = (path: string): boolean =>
  path.split('/').every((name) => /^[^\p{Cc}\\:*?"<>|]+$/u.test(name) && !/[. ]$/.test(name) && !DEVICE.test(name));

/** A key that is equal for names that differ only in letter case or Unicode normalisation, as on some file systems. */
export const diskKey = (name: string): string => name.normalize().toUpperCase().toLowerCase();

/** Hands out names that are distinct on every file system. */
export class DistinctNames {
  private readonly taken = new Set<string>();
  private readonly counts = new Map<string, number>();

  constructor(reserved: Iterable<string> = []) {
    for (const name of reserved) this.reserve(name);
  }

  has(name: string): boolean {
    return this.taken.has(diskKey(name));
  }

  reserve(name: string): void {
    this.taken.add(diskKey(name));
  }

  /** The number follows `_`, since ODE reads `-2` at the end of a folder's name as a version. */
  claim(stem: string, extension = ''): string {
    let name = stem + extension;
    const key = diskKey(name);
    for (let count = this.counts.get(key) ?? 1; this.has(name); this.counts.set(key, count))
      name = `${stem}_${++count}${extension}`;
    this.reserve(name);
    return name;
  }
}
