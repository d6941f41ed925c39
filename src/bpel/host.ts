/** All that the compiler reads goes through a host, so that tooling can compile from memory. */
export interface Host {
  /** Whether the host holds only one project's files, so that any of its folders may be searched. */
  readonly isOneProject?: boolean;
  /** Undefined when there is no such file. */
  readFile(path: string): Uint8Array | undefined;
  /** Undefined when there is no such folder. */
  readFolder(path: string): readonly { readonly name: string; readonly isFolder: boolean }[] | undefined;
}
