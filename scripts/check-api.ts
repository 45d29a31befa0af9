// Compares the built typings with the reports in api/, or rewrites the reports with --update.
import { Extractor, ExtractorConfig, ExtractorLogLevel } from '@microsoft/api-extractor';
import { cpSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import {
  assertBuilt,
  DIST,
  ENTRY_POINTS,
  NAME,
  ROOT,
  type EntryPoint,
} from './support/built-package.ts';

const update = process.argv.includes('--update');
const REPORTS = join(ROOT, 'api');
const SCRATCH = join(ROOT, 'tmp/api');
const compilerOptions = {
  strict: true,
  target: 'es2022',
  module: 'preserve',
  skipLibCheck: true,
  types: [],
};

/** Every export but the plumbing between entry points, whose names start with ɵ. */
function publicExports({ typings }: EntryPoint): { name: string; documented: boolean }[] {
  const file = join(DIST, typings);
  const program = ts.createProgram(
    [file],
    ts.convertCompilerOptionsFromJson(compilerOptions, ROOT).options,
  );
  const checker = program.getTypeChecker();
  const source = program.getSourceFile(file);
  const module = source && checker.getSymbolAtLocation(source);
  if (!module) throw new Error(`${typings} is not a module.`);

  return checker
    .getExportsOfModule(module)
    .filter(({ name }) => !name.startsWith('ɵ'))
    .map((symbol) => {
      const { declarations = [] } =
        symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
      return {
        name: symbol.name,
        documented: declarations.length > 0 && declarations.every(hasDocComment),
      };
    });
}

function hasDocComment(declaration: ts.Declaration): boolean {
  return ts.getJSDocCommentsAndTags(declaration).some((doc) => ts.isJSDoc(doc) && doc.comment);
}

function matchesReport({ stem, typings }: EntryPoint, names: string[]): boolean {
  cpSync(join(DIST, typings), join(SCRATCH, typings));
  const entryFile = join(SCRATCH, `${stem}.d.ts`);
  writeFileSync(entryFile, `export { ${names.join(', ')} } from './types/${stem}';\n`);
  const silent = { logLevel: ExtractorLogLevel.None };
  const config = ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: join(ROOT, 'package.json'),
    configObject: {
      projectFolder: ROOT,
      mainEntryPointFilePath: entryFile,
      newlineKind: 'lf',
      compiler: { overrideTsconfig: { compilerOptions, files: [entryFile] } },
      apiReport: {
        enabled: true,
        reportFileName: stem,
        reportFolder: REPORTS,
        reportTempFolder: SCRATCH,
        // A type that an export mentions can break users, whether it is exported or not.
        includeForgottenExports: true,
      },
      messages: {
        compilerMessageReporting: { default: { logLevel: ExtractorLogLevel.Error } },
        extractorMessageReporting: { default: silent },
        tsdocMessageReporting: { default: silent },
      },
    },
  });
  return Extractor.invoke(config, {
    localBuild: update,
    printApiReportDiff: !update,
    typescriptCompilerFolder: join(ROOT, 'node_modules/typescript'),
    messageCallback: (message) => {
      message.handled = message.messageId === 'console-preamble';
    },
  }).succeeded;
}

assertBuilt();
rmSync(SCRATCH, { recursive: true, force: true });
mkdirSync(REPORTS, { recursive: true });
// Seen as an installed package, one entry point's types are not repeated in another's report.
cpSync(DIST, join(SCRATCH, 'node_modules', NAME), { recursive: true });
writeFileSync(join(SCRATCH, 'package.json'), '{}');

const faults = ENTRY_POINTS.flatMap((entry) => {
  const exports = publicExports(entry);
  const found = exports
    .filter(({ documented }) => !documented)
    .map(({ name }) => `${entry.specifier}: ${name} has no doc comment.`);
  if (
    !matchesReport(
      entry,
      exports.map(({ name }) => name),
    )
  ) {
    found.push(
      `${entry.specifier}: the API differs from api/${entry.stem}.api.md. If that is meant, run \`npm run api:update\`.`,
    );
  }
  return found;
});

if (faults.length > 0) {
  console.error(faults.join('\n'));
  process.exitCode = 1;
} else {
  console.log('The public API matches its reports, and every export has a doc comment.');
}
