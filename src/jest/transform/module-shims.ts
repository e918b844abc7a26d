// What an ES module needs, beyond its imports and exports, to run as CommonJS.

import type ts from 'typescript';
import { compiler } from './compiler';

/** Jest passes these to a CommonJS module, so the module can't declare them as an ES module may. */
const WRAPPER_NAMES = new Set(['require', 'module', '__dirname', '__filename', 'jest']);
const META = '__importMeta';
const REQUIRE = '__commonJsRequire';

const DECLARE_REQUIRE = `const ${REQUIRE} = require;`;
const DECLARE_META =
  `const ${META} = { filename: __filename, dirname: __dirname, main: require.main === module, ` +
  "url: require('node:url').pathToFileURL(__filename).href, " +
  "resolve: (id) => require('node:url').pathToFileURL(require.resolve(id)).href, " +
  "jest: typeof jest === 'undefined' ? undefined : jest };";

function declaresWrapperName(statement: ts.Statement): boolean {
  const { isIdentifier, isVariableStatement } = compiler();
  return (
    isVariableStatement(statement) &&
    statement.declarationList.declarations.some(
      (declaration) => isIdentifier(declaration.name) && WRAPPER_NAMES.has(declaration.name.text),
    )
  );
}

/** Runs after TypeScript has turned imports into calls of `require`. */
export function moduleShims(context: ts.TransformationContext): ts.Transformer<ts.SourceFile> {
  const api = compiler();
  const { ModuleKind, SyntaxKind } = api;
  return (file) => {
    if (context.getCompilerOptions().module !== ModuleKind.CommonJS) return file;
    const shadows = file.statements.some(declaresWrapperName);
    if (!shadows && !file.text.includes('import.meta')) return file;

    const make = context.factory;
    const visit = (node: ts.Node): ts.Node => {
      if (api.isMetaProperty(node) && node.keywordToken === SyntaxKind.ImportKeyword)
        return make.createIdentifier(META);
      // TypeScript's own calls have no position in the source.
      if (api.isIdentifier(node) && node.text === 'require' && node.pos < 0)
        return make.createIdentifier(REQUIRE);
      return api.visitEachChild(node, visit, context);
    };
    const { statements } = api.visitEachChild(file, visit, context);
    const isDirective = (statement: ts.Statement): boolean =>
      api.isExpressionStatement(statement) && api.isStringLiteral(statement.expression);
    const start = statements.findIndex((statement) => !isDirective(statement));
    // An identifier is printed as it is, which spares building the syntax tree of fixed text.
    const prelude = make.createExpressionStatement(make.createIdentifier(DECLARE_REQUIRE + DECLARE_META));
    const body = make.createBlock(statements.slice(start), true);
    return make.updateSourceFile(file, [...statements.slice(0, start), prelude, body]);
  };
}
