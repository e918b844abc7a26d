import type ts from 'typescript';
import { compiler } from './compiler';

/**
 * Has `import * as request from 'supertest'` give the function itself, and not a copy of its fields.
 * Turning `esModuleInterop` off would do that too, but would break default imports.
 */
export function bareNamespaces(context: ts.TransformationContext): ts.Transformer<ts.SourceFile> {
  const api = compiler();
  const isNamespace = (statement: ts.Statement): boolean => {
    const original = api.getOriginalNode(statement);
    if (!api.isImportDeclaration(original)) return false;
    const { name, namedBindings } = original.importClause ?? {};
    return !name && namedBindings !== undefined && api.isNamespaceImport(namedBindings);
  };
  // The outermost call is the helper that wraps `require(…)`.
  const unwrap = (node: ts.Node): ts.Node | undefined => {
    if (!api.isCallExpression(node)) return api.visitEachChild(node, unwrap, context);
    return node.arguments.find(api.isCallExpression) ?? node;
  };
  return (file) =>
    context.factory.updateSourceFile(
      file,
      file.statements.map((each) => (isNamespace(each) ? api.visitEachChild(each, unwrap, context) : each)),
    );
}
