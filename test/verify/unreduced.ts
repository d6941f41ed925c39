import { openProcess } from '../../src/api/open-process.js';
import { loadTopology } from '../../src/config/load-topology.js';
import { LimitReached, SearchMeter } from '../../src/verify/bounds.js';
import { Search } from '../../src/verify/search.js';
import { originalSide, type Side, topologySide, stateSpaceOf } from '../../src/verify/sides.js';
import { ClosedWaitReused } from '../../src/verify/system/deliveries.js';
import { PartnerModel } from '../../src/verify/system/partner-model.js';
import { ComparisonContext } from '../../src/verify/comparison-context.js';

export const sidesOf = async ({ file, dir, host }) => ({
  original: await originalSide((await openProcess(file, { host })).value.project),
  split: await topologySide(loadTopology(dir, host).value),
});

interface Searched {
  readonly side: Side;
  readonly reduces: boolean;
}

/** Looks for a run of `tested` that `model` does not have. With no reduction, every step is tried in every order. */
export function search(original: Side, tested: Searched, model: Searched, { faults = 1, states = 200_000 } = {}) {
  const attempt = (guesses: boolean) => {
    const meter = new SearchMeter({ states });
    const shared = new ComparisonContext(original.members[0].program, { faults, iterations: 2 }, meter);
    const partners = new PartnerModel(shared);
    const [a, b] = [tested, model].map(({ side, reduces }) =>
      stateSpaceOf(side, shared, partners, { reduces, guesses }),
    );
    try {
      return { found: new Search(shared, a, b).run()?.kind ?? 'nothing', states: meter.states };
    } catch (thrown) {
      if (thrown instanceof ClosedWaitReused) return attempt(false);
      if (thrown instanceof LimitReached) return { found: 'too many states', states };
      throw thrown;
    }
  };
  return attempt(true);
}

/** The reduction is sound if it loses no run, and no state in which a run may stop. */
export const runsLost = (original: Side, side: Side, options?) =>
  search(original, { side, reduces: false }, { side, reduces: true }, options);
