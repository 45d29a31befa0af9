import { resolve } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';

function compileErrors(code: string): string[] {
  const path = resolve('projects/mistakes.ts');
  const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile);
  const options = ts.convertCompilerOptionsFromJson(config.compilerOptions, resolve()).options;
  const host = ts.createCompilerHost(options);
  host.readFile = (name) => (name === path ? code : ts.sys.readFile(name));
  const program = ts.createProgram([path], { ...options, baseUrl: resolve() }, host);
  return program
    .getSemanticDiagnostics(program.getSourceFile(path))
    .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'));
}

it('says what to write for a missing row type, and for a function as unwrap', () => {
  const errors = compileErrors(`
    import { signalStore } from '@ngrx/signals';
    import { withEntityService } from 'ngrx-signal-service/entities';
    import { restSource } from 'ngrx-signal-service/http';

    const Store = signalStore(withEntityService({ source: () => restSource('/plants') }));
    new Store().entities()[0].name;

    restSource<{ id: number }>('/plants', { unwrap: (body: { data: [] }) => body.data });
  `);

  expect(errors).toEqual([
    expect.stringContaining("possibly 'null' or 'undefined'"),
    expect.stringContaining('name the row type, as in restSource<Hero>(url)'),
    expect.stringContaining('write unwrap: { list: (body) => rows, entity: (body) => row }'),
  ]);
});
