// What an ES module needs, beyond its imports and exports, to run as CommonJS. One output serves both Jest's
// `require` and a boot's loader, so that coverage and source maps agree. The loader is `module.__boot`.

import type ts from 'typescript';
import { compiler } from './compiler';
import { BOOT, isImportOrReexport, moduleBody } from './module-body';
import { withoutOwnExports } from './own-exports';

/** Jest passes these to a CommonJS module, so the module can't declare them as an ES module may. */
const WRAPPER_NAMES = new Set(['require', 'module', '__dirname', '__filename', 'jest']);

const AWAITS =
  "' has a top-level await, which require can\\'t wait for. Load it in a node, with node.main() or import(), " +
  "or run Jest with NODE_OPTIONS=--experimental-vm-modules and import it.'";

/** The names that the output may use, each with its value. */
const SHIMS = {
  __commonJsRequire: 'require',
  __Object: 'Object',
  __staticImport: `${BOOT}?.linked ?? require`,
  __dynamicImport:
    `${BOOT} ? ${BOOT}.import : (id) => module.__importInNode?.(id) ?? globalThis.Promise.resolve().then(() => require(\`\${id}\`))` +
    '.then((m) => (m && m.__esModule ? m : { __proto__: typeof m === "function" || typeof m === "object" ? m : null, ...m, default: m }))',
  __importMeta:
    `${BOOT} ? ${BOOT}.meta(typeof jest === 'undefined' ? undefined : jest) : ` +
    '{ filename: __filename, dirname: __dirname, main: require.main === module, ' +
    "url: require('node:url').pathToFileURL(__filename).href, " +
    "resolve: (id) => require('node:url').pathToFileURL(require.resolve(id)).href, " +
    "jest: typeof jest === 'undefined' ? undefined : jest }",
  __defineModule:
    `${BOOT} ? ${BOOT}.define : (hasAwait, body) => { if (hasAwait) throw Object.assign(` +
    `new Error(__filename + ${AWAITS}), { code: 'ERR_REQUIRE_ASYNC_MODULE' }); body().next(); }`,
};

type Shim = keyof typeof SHIMS;

/** How a file is built for production. */
export interface Format {
  /** Whether its imports stay imports, and so run before all of its code. */
  readonly isEsModule: boolean;
  /** Whether `import()` stays as it is, and doesn't become a `require`. */
  readonly keepsImportCalls: boolean;
}

export const ES_MODULE: Format = { isEsModule: true, keepsImportCalls: true };

function declaresWrapperName(statement: ts.Statement): boolean {
  const { isIdentifier, isVariableStatement } = compiler();
  return (
    isVariableStatement(statement) &&
    statement.declarationList.declarations.some(
      (declaration) => isIdentifier(declaration.name) && WRAPPER_NAMES.has(declaration.name.text),
    )
  );
}

/** The steps before and after TypeScript turns one file's imports into calls of `require`. */
export function moduleShims(
  format: Format,
): Record<'before' | 'after', ts.TransformerFactory<ts.SourceFile>> {
  const api = compiler();
  const make = api.factory;
  const used = new Set<Shim>();
  const shim = (name: Shim): ts.Identifier => (used.add(name), make.createIdentifier(name));

  const before: ts.TransformerFactory<ts.SourceFile> = (context) => (file) => {
    const visit = (node: ts.Node): ts.Node => {
      if (!api.isCallExpression(node) || node.expression.kind !== api.SyntaxKind.ImportKeyword)
        return api.visitEachChild(node, visit, context);
      const given = api.visitNodes(node.arguments, visit, api.isExpression);
      return make.updateCallExpression(node, shim('__dynamicImport'), undefined, given);
    };
    const mayCall = format.keepsImportCalls && /\bimport\s*[(/]/.test(file.text);
    const renamed = format.isEsModule ? withoutOwnExports(file, context) : file;
    return mayCall ? api.visitEachChild(renamed, visit, context) : renamed;
  };

  const after: ts.TransformerFactory<ts.SourceFile> = (context) => (file) => {
    const start = file.statements.findIndex(
      (each) => !api.isExpressionStatement(each) || !api.isStringLiteral(each.expression),
    );
    if (start < 0) return file;
    const declaresObject = format.isEsModule && /\b(const|let|var|class|function)\s+Object\b/.test(file.text);
    const rename = (statement: ts.Statement): ts.Statement => {
      const visit = (node: ts.Node): ts.Node => {
        if (api.isMetaProperty(node) && node.keywordToken === api.SyntaxKind.ImportKeyword)
          return shim('__importMeta');
        // TypeScript's own calls have no position in the source.
        if (api.isIdentifier(node) && node.text === 'require' && node.pos < 0)
          return shim(isImportOrReexport(statement) ? '__staticImport' : '__commonJsRequire');
        if (
          declaresObject &&
          api.isIdentifier(node) &&
          node.text === 'Object' &&
          api.getOriginalNode(node).pos < 0
        )
          return shim('__Object');
        return api.visitEachChild(node, visit, context);
      };
      return api.visitEachChild(statement, visit, context);
    };
    const isModule = format.isEsModule && api.isExternalModule(file);
    const mayNeedShims = used.size > 0 || /import\.meta|\bawait\b/.test(file.text);
    const shadows = file.statements.some(declaresWrapperName);
    if (!isModule && !mayNeedShims && !shadows) return file;

    const statements = file.statements.slice(start).map(rename);
    const { hasAwait, body } = moduleBody(statements, context);
    const needsBlock = shadows || used.has('__importMeta') || used.has('__dynamicImport');
    if (!isModule && !hasAwait && !needsBlock) return file;
    const code =
      isModule || hasAwait
        ? make.createExpressionStatement(
            make.createCallExpression(shim('__defineModule'), undefined, [
              hasAwait ? make.createTrue() : make.createFalse(),
              body,
            ]),
          )
        : make.createBlock(statements, true);
    const shims = [...used].map((name) => `, ${name} = ${SHIMS[name]}`).join('');
    // An identifier is printed as it is, which spares building the syntax tree of fixed text.
    const prelude = make.createIdentifier(`const ${BOOT} = module.__boot${shims}`);
    return make.updateSourceFile(file, [
      ...file.statements.slice(0, start),
      make.createExpressionStatement(prelude),
      code,
    ]);
  };
  return { before, after };
}
