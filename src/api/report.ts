import type { Result } from '../diagnostics/diagnostic.js';
import type { Report } from '../report/report.js';
import { checkChoice } from './compile-options.js';
import { guarded } from './guard.js';
import { GROUPINGS, REPORT_FORMATS, type ReportOptions } from '../report/options.js';

/** Draws a built topology. It writes nothing. */
export const report = (dir: string, options: ReportOptions = {}): Promise<Result<Report>> =>
  guarded(async () => {
    const { format = 'html', by, traces = [] } = options;
    const diagnostics = [
      ...checkChoice('The format', format, REPORT_FORMATS),
      ...checkChoice('The format for a trace', traces.length > 0 ? format : undefined, ['html']),
      ...checkChoice('What a box stands for', by, GROUPINGS),
    ];
    if (diagnostics.length > 0) return { diagnostics };
    const [{ topologyFolder }, { makeReport }] = await Promise.all([
      import('./check.js'),
      import('../report/report.js'),
    ]);
    return makeReport(topologyFolder(dir, options.host) ?? dir, options);
  });
