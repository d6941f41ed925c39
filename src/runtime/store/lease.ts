/** The server's own estimate of a lease that it requests now. It expires no later than the lease in the store. */
export class Lease {
  private readonly steadyEnd: number;
  private readonly wallEnd: number;

  constructor(milliseconds: number) {
    this.steadyEnd = performance.now() + milliseconds;
    this.wallEnd = Date.now() + milliseconds;
  }

  /** Uses both clocks: the monotonic one stops while the machine is suspended, and the wall clock can be set back. */
  get isOver(): boolean {
    return performance.now() >= this.steadyEnd || Date.now() >= this.wallEnd;
  }
}
