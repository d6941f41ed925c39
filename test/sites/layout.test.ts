import { describe, expect, it } from 'vitest';
import { loadProject } from '../../src/bpel/load/project.js';
import { portFor } from '../../src/bpel/lookup.js';
import { scopeAround } from '../../src/bpel/walk.js';
import { isInnerPath } from '../../src/config/file-names.js';
import { loadTopology } from '../../src/config/load-topology.js';
import { DEFAULT_SETTINGS } from '../../src/config/settings.js';
import { compile, memoryHost } from '../../src/index.js';
import { packageSites } from '../../src/packaging/package-sites.js';
import { TARGETS } from '../../src/targets/index.js';
import { call, definitions, IMPORTS, PLAIN, process, schema, service, wsdl } from './project.js';

/** Lays out the whole process at the root, and each of its scopes again at a site of its own. */
function laidOut(sources, { file = 'p.bpel', target = 'standard', siteOf = (link) => link } = {}) {
  const project = loadProject(file, { host: memoryHost(sources) }).value;
  const { process: whole } = project;
  const members = whole.scope.activity.activities
    .filter(({ kind }) => kind === 'scope')
    .map((scope) => {
      const { name } = scope.partnerLinks[0];
      return { name, site: siteOf(name), host: whole.name, process: { ...whole, name, scope: scopeAround(scope) } };
    });
  const partitions = [{ name: whole.name, site: 'root', process: whole }, ...members].map((each) => ({
    ...each,
    activities: [],
  }));
  const options = {
    settings: DEFAULT_SETTINGS,
    target: { ...TARGETS[target], bindPorts: TARGETS.standard.bindPorts },
    source: new Uint8Array(),
  };
  const { value, diagnostics } = packageSites(
    project,
    { partitions, protocol: new Map(), prefix: 'bp_', summary: { pins: [] } },
    options,
  );
  const text = Object.fromEntries([...(value?.files ?? [])].map(([path, bytes]) => [path, `${Buffer.from(bytes)}`]));
  const at = (site) =>
    Object.keys(text)
      .flatMap((path) => path.split(`sites/${site}/`)[1] ?? [])
      .sort();
  return { text, at, diagnostics, manifest: value?.manifest, reload: () => loadTopology('.', memoryHost(text)) };
}

describe('a site folder', () => {
  it("holds only what its partitions need, in the user's own bytes", () => {
    const { at, text, reload } = laidOut(PLAIN);
    expect([at('a'), at('root')]).toEqual([
      ['a.bpel', 'a.wsdl'],
      ['a.wsdl', 'b.wsdl', 'c.wsdl', 'p.bpel'],
    ]);
    expect(text['sites/root/c.wsdl']).toBe(PLAIN['c.wsdl']);
    expect(text['sites/a/a.bpel'].match(/<import [^>]*location="[^"]*/g)).toEqual([
      '<import namespace="urn:a" location="a.wsdl',
    ]);
    expect(reload().diagnostics).toEqual([]);
  });

  it('keeps files unchanged that import one another from outside the folder of the process', () => {
    const sources = (top) => ({
      [`${top}/bpel/p.bpel`]: process({ c: 'c.wsdl', a: '../wsdl/a.wsdl' }, call('a')),
      [`${top}/bpel/c.wsdl`]: wsdl('c'),
      [`${top}/wsdl/a.wsdl`]: wsdl('a', { schemaLocation: '../my%20types/a.xsd' }),
      [`${top}/my types/a.xsd`]: schema('a'),
    });
    const { at, text, reload } = laidOut(sources('one'), { file: 'one/bpel/p.bpel' });
    expect(at('a')).toEqual(['a.bpel', 'my types/a.xsd', 'wsdl/a.wsdl']);
    expect(text['sites/a/wsdl/a.wsdl']).toBe(sources('one')['one/wsdl/a.wsdl']);
    expect(reload().diagnostics).toEqual([]);
    expect(laidOut(sources('/other/place'), { file: '/other/place/bpel/p.bpel' }).text).toEqual(text);
  });

  it.each(['http://127.0.0.1:9/types/a.xsd', 'types\\a.xsd', 'Types/A.xsd', '../../gone/a.xsd'])(
    'points the import of %s at the local copy',
    (schemaLocation) => {
      const sources = { ...PLAIN, 'a.wsdl': wsdl('a', { schemaLocation }), 'types/a.xsd': schema('a') };
      const { text, reload } = laidOut(sources);
      expect(text['sites/a/a.wsdl']).toContain('schemaLocation="types/a.xsd"');
      expect(reload().diagnostics).toEqual([]);
    },
  );

  it('keeps files apart whose names clash', () => {
    const { at, reload } = laidOut(
      {
        'p/p.bpel': process({ c: 'Api.wsdl', a: '../a/api.wsdl', b: '../b/api.wsdl' }, call('a') + call('b')),
        'p/Api.wsdl': wsdl('c'),
        'a/api.wsdl': wsdl('a'),
        'b/api.wsdl': wsdl('b'),
      },
      { file: 'p/p.bpel' },
    );
    expect(at('root')).toEqual(['Api.wsdl', 'api_2.wsdl', 'api_3.wsdl', 'p.bpel']);
    expect(reload().diagnostics).toEqual([]);
  });

  it('has the WSDL with the port, which the process does not import', () => {
    const ports = definitions('a', `<import namespace="urn:a" location="a.wsdl"/>${service('a')}`);
    const { at, text } = laidOut({ ...PLAIN, 'a.wsdl': wsdl('a', { ports: false }), 'ports.wsdl': ports });
    expect(at('a')).toEqual(['a.bpel', 'a.wsdl', 'ports.wsdl']);
    expect(text['sites/a/a.bpel']).not.toContain('ports.wsdl');
  });

  describe('of a partition that differs from an earlier one', () => {
    /** The files of two sites, each with a scope that has a link of the type `a:L`. */
    const filesFor = (first, second, more) => {
      const { at } = laidOut({ ...PLAIN, ...more, 'p.bpel': process(IMPORTS, first + second) });
      return [at('one'), at('two')];
    };
    const [one, two] = ['one', 'two'].map((link) => call('a', '1', link));

    it("only in its operation has the file of that operation's message", () => {
      const more = {
        'a.wsdl': wsdl('a', { ports: false }).replace(
          '</portType>',
          '<operation name="note"><input message="b:M"/></operation></portType>',
        ),
      };
      const noting = two.replace(/operation="run".*/, 'operation="note"/>');
      expect(filesFor(one, noting, more)).toEqual([
        ['a.wsdl', 'one.bpel'],
        ['a.wsdl', 'b.wsdl', 'two.bpel'],
      ]);
    });

    it('only in that it validates has every schema', () =>
      expect(filesFor(one, two.replace('<assign>', '<assign validate="yes">'), {})).toEqual([
        ['a.wsdl', 'one.bpel'],
        ['a.wsdl', 'b.wsdl', 'c.wsdl', 'two.bpel'],
      ]));
  });

  it("keeps the port that the project's descriptor chose", () => {
    const twoPorts = wsdl('a').replace(/<port .*<\/port>/, (port) => port + port.replace('"P"', '"Q"'));
    const descriptor = `<deploy xmlns:p="urn:p" xmlns:a="urn:a"><process name="p:p">
      <invoke partnerLink="a"><service name="a:S" port="Q"/></invoke></process></deploy>`;
    const { text, reload } = laidOut({ ...PLAIN, 'a.wsdl': twoPorts, 'deploy.xml': descriptor }, { target: 'ode' });
    const { project } = reload().value.partitions[1];
    expect(portFor(project, project.process.scope.activity.partnerLinks[0], 'partnerRole').port.name).toBe('Q');
    expect(text['sites/a/deploy.xml']).toContain('port="Q"');
  });

  it('has each stylesheet where the expression looks for it', () => {
    const sheet = (inside) =>
      `<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">${inside}</xsl:stylesheet>`;
    const body =
      call('a', "bpel:doXslTransform('xsl/near.xsl', $m.p)") +
      call('b', "bpel:doXslTransform('../far.xsl', $m.p, 'note', '../far.xsl')");
    const { at, text, manifest, diagnostics, reload } = laidOut(
      {
        ...Object.fromEntries(Object.entries(PLAIN).map(([path, content]) => [`p/${path}`, content])),
        'p/p.bpel': process(IMPORTS, body),
        'p/xsl/near.xsl': sheet('<xsl:include href="more.xsl"/>'),
        'p/xsl/more.xsl': sheet(''),
        'far.xsl': sheet(`<xsl:variable name="v" select="document('rates.xml')"/>`),
      },
      { file: 'p/p.bpel' },
    );
    expect(at('a')).toEqual(['a.bpel', 'a.wsdl', 'xsl/more.xsl', 'xsl/near.xsl']);
    expect(text['sites/b/b.bpel']).toContain("doXslTransform('far.xsl', $m.p, 'note', '../far.xsl')");
    expect(manifest.movedStylesheets).toEqual([{ from: '../far.xsl', to: 'far.xsl' }]);
    expect(diagnostics.map(({ code }) => code)).toEqual(['stylesheet-reads-file']);
    expect([...reload().value.partitions[2].project.definitions.stylesheets.keys()]).toEqual(['far.xsl']);
  });

  it('stays inside the output folder, whatever things are called', () => {
    const body = call('a', '1', '../../up') + call('b', '1', '/root');
    const { text } = laidOut({ ...PLAIN, 'p.bpel': process(IMPORTS, body, '../../../p') });
    expect(Object.keys(text).filter((path) => isInnerPath(path) && path.split('/').length === 3)).toHaveLength(8);
    expect(Object.keys(text)).toHaveLength(10);
  });

  it("is read back without another site's files", () => {
    const { text } = laidOut(PLAIN);
    const bpel = text['sites/a/a.bpel'].replace('"a.wsdl"', '"../root/b.wsdl"');
    const { value, diagnostics } = loadTopology('.', memoryHost({ ...text, 'sites/a/a.bpel': bpel }));
    expect(value.partitions[1].project.definitions.portTypes.has('{urn:b}PT')).toBe(false);
    expect(diagnostics.map(({ message }) => message).join()).toContain('../root/b.wsdl');
  });
});

describe('the target ode', () => {
  const codes = (sources) => laidOut(sources, { target: 'ode' }).diagnostics.map(({ code }) => code);

  it("binds every partner link, a scope's too", () => {
    const descriptor = laidOut(PLAIN, { target: 'ode' }).text['sites/root/deploy.xml'];
    expect(descriptor.match(/(provide|invoke) partnerLink="\w+"/g)).toEqual([
      'provide partnerLink="client"',
      'invoke partnerLink="a"',
      'invoke partnerLink="b"',
    ]);
  });

  it('says once which link has no port', () =>
    expect(codes({ ...PLAIN, 'a.wsdl': wsdl('a', { ports: false }) })).toEqual(['no-service-port']));

  it('needs no port for a link that is never called', () => {
    const unused = process(IMPORTS, call('a').replace(/<invoke.*/, ''));
    expect(codes({ ...PLAIN, 'p.bpel': unused, 'a.wsdl': wsdl('a', { ports: false }) })).toEqual([]);
  });

  it('refuses two links of one name that need different ports', () =>
    expect(codes({ ...PLAIN, 'p.bpel': process(IMPORTS, call('a') + call('b', '1', 'a')) })).toEqual([
      'ode-link-names',
    ]));
});

it('1.1 partitions have no imports, and their definitions lie beside them', async () => {
  const { files, manifest } = (await compile('fixtures/loan/1.1/loan.bpel')).value;
  for (const { file } of manifest.partitions) expect(`${files.get(file)}`).not.toContain('<import');
  expect(loadTopology('.', memoryHost(Object.fromEntries(files))).diagnostics).toEqual([]);
});
