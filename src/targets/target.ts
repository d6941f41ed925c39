import type { Expression } from '../bpel/ast.js';
import type { Adaptation } from '../codegen/emit.js';
import type { Diagnostic } from '../diagnostics/diagnostic.js';
import type { SitePackaging } from '../packaging/site.js';
import type { EngineTraits } from '../partition/constrain.js';
import type { RecoveryAdditions } from '../recovery/apply.js';

/** An engine to build for: what it can do, what it needs changed in the code, and what it needs in a site's folder. */
export interface Target extends EngineTraits, Adaptation, SitePackaging {
  /** The dialect that a process is upgraded to. */
  readonly dialect?: '2.0';
  /** Where it publishes processes as it is shipped. */
  readonly baseUrl?: string;
  /** Gives each instance a value of its own. */
  readonly requestId: Expression;
  /** Whether it honours the attributes that keep the cause of a fault. */
  readonly savesCauses: boolean;
  /** What it cannot do of the settings' recovery policies. */
  caveats(recovery: RecoveryAdditions | undefined): readonly Diagnostic[];
}
