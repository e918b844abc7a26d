// An ES module's code as a generator, which lets a boot's loader run it in steps, as Node does. The first step
// declares the exports and links the imports. The second runs the code, and each top-level `await` begins another.

import type ts from 'typescript';
import { compiler } from './compiler';

/** The output's name for the loader of a boot. It is unset when Jest loads the file. */
export const BOOT = '__faultlineBoot';

type Request = (ts.ImportDeclaration | ts.ExportDeclaration) & { readonly moduleSpecifier: ts.StringLiteral };

function requestBehind(statement: ts.Statement): Request | undefined {
  const api = compiler();
  const original = api.getOriginalNode(statement);
  const isRequest = api.isImportDeclaration(original) || api.isExportDeclaration(original);
  const isKept =
    isRequest && original.moduleSpecifier && statement.kind !== api.SyntaxKind.NotEmittedStatement;
  return isKept ? (original as Request) : undefined;
}

/** Whether TypeScript made the statement of an `import` or an `export … from`. */
export function isImportOrReexport(statement: ts.Statement): boolean {
  return requestBehind(statement) !== undefined;
}

/** In the form that the loader's `link` takes. */
function reexportsOf(request: Request): '*' | [name: string, imported: string][] {
  const api = compiler();
  if (!api.isExportDeclaration(request)) return [];
  const { exportClause } = request;
  if (!exportClause) return '*';
  if (api.isNamespaceExport(exportClause)) return [[exportClause.name.text, '*']];
  return exportClause.elements
    .filter(({ isTypeOnly }) => !isTypeOnly)
    .map(({ name, propertyName = name }) => [name.text, propertyName.text]);
}

/** How many statements only declare: TypeScript begins with the names of the exports, and the exported functions. */
function countDeclarations(statements: readonly ts.Statement[]): number {
  const api = compiler();
  const functions = new Set(statements.filter(api.isFunctionDeclaration).map(({ name }) => name?.text));
  const isHoisted = (value: ts.Expression): boolean => {
    if (api.isBinaryExpression(value))
      return value.operatorToken.kind === api.SyntaxKind.EqualsToken && isHoisted(value.right);
    return api.isIdentifier(value) ? functions.has(value.text) : api.isVoidExpression(value) && value.pos < 0;
  };
  const declares = (statement: ts.Statement): boolean => {
    if (api.isVariableStatement(statement))
      return statement.declarationList.declarations.every(({ initializer }) => !initializer);
    if (!api.isExpressionStatement(statement)) return false;
    const { expression } = statement;
    if (!api.isCallExpression(expression)) return isHoisted(expression);
    return expression.arguments.some((each) => api.isStringLiteral(each) && each.text === '__esModule');
  };
  const count = statements.findIndex((each) => !declares(each));
  return count < 0 ? statements.length : count;
}

export function moduleBody(
  statements: readonly ts.Statement[],
  context: ts.TransformationContext,
): { hasAwait: boolean; body: ts.Expression } {
  const api = compiler();
  const make = context.factory;
  const star = make.createToken(api.SyntaxKind.AsteriskToken);
  const variables = (declarations: readonly ts.VariableDeclaration[]): ts.VariableDeclarationList =>
    make.createVariableDeclarationList(declarations);

  let hasAwait = false;
  const pause = (value: ts.Expression): ts.Expression => {
    hasAwait = true;
    return make.createParenthesizedExpression(make.createYieldExpression(undefined, value));
  };
  const isForAwait = (node: ts.Node): boolean =>
    api.isLabeledStatement(node)
      ? isForAwait(node.statement)
      : api.isForOfStatement(node) && !!node.awaitModifier;
  const yieldForAwait = (node: ts.Node): ts.Node => {
    if (api.isFunctionLike(node)) return node;
    if (isForAwait(node)) {
      const async = [make.createModifier(api.SyntaxKind.AsyncKeyword)];
      const block = make.createBlock([node as ts.Statement], true);
      const loop = make.createArrowFunction(async, undefined, [], undefined, undefined, block);
      return make.createExpressionStatement(pause(make.createCallExpression(loop, undefined, [])));
    }
    const visited = api.visitEachChild(node, yieldForAwait, context);
    return api.isAwaitExpression(visited) ? api.setTextRange(pause(visited.expression), node) : visited;
  };

  // Each import also stays where it is written, since Jest's `require` has no step for linking.
  const links: ts.Statement[] = [];
  const convert = (statement: ts.Statement): ts.Statement => {
    const request = requestBehind(statement);
    if (!request) return yieldForAwait(statement) as ts.Statement;
    const given = JSON.stringify([request.moduleSpecifier.text, reexportsOf(request)]).slice(1, -1);
    const link = make.createIdentifier(`${BOOT}.link(${given})`);
    if (!api.isVariableStatement(statement)) {
      links.push(make.createExpressionStatement(link));
      return statement;
    }
    const { declarations } = statement.declarationList;
    const linked = declarations.map(({ name }) =>
      make.createVariableDeclaration(name, undefined, undefined, link),
    );
    links.push(make.createVariableStatement(undefined, variables(linked)));
    return make.updateVariableStatement(statement, undefined, variables(declarations));
  };

  const start = countDeclarations(statements);
  const code = statements.slice(start).map(convert);
  links.push(make.createExpressionStatement(make.createYieldExpression(undefined, undefined)));
  const linking = make.createIfStatement(make.createIdentifier(BOOT), make.createBlock(links, true));
  const block = make.createBlock([...statements.slice(0, start), linking, ...code], true);
  return {
    hasAwait,
    body: make.createFunctionExpression(undefined, star, undefined, undefined, [], undefined, block),
  };
}
