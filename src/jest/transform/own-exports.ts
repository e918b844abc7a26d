import type ts from 'typescript';
import { compiler } from './compiler';

/** Renames a module's own variable `exports`, behind which the real one would be out of reach. */
export function withoutOwnExports(file: ts.SourceFile, context: ts.TransformationContext): ts.SourceFile {
  const api = compiler();
  const make = context.factory;
  const isExports = (node: ts.Node | undefined): boolean =>
    !!node && api.isIdentifier(node) && node.text === 'exports';
  const declares = (statement: ts.Statement): boolean =>
    api.isVariableStatement(statement) &&
    !statement.modifiers &&
    statement.declarationList.declarations.some(({ name }) => isExports(name));
  if (!api.isExternalModule(file) || !file.statements.some(declares)) return file;
  const own = (): ts.Identifier => make.createIdentifier('__ownExports');
  const visit = (node: ts.Node): ts.Node => {
    if (api.isShorthandPropertyAssignment(node) && isExports(node.name))
      return make.createPropertyAssignment('exports', own());
    if (
      api.isBindingElement(node) &&
      isExports(node.name) &&
      !node.propertyName &&
      api.isObjectBindingPattern(node.parent)
    )
      return make.createBindingElement(
        node.dotDotDotToken,
        node.dotDotDotToken ? undefined : 'exports',
        own(),
        node.initializer,
      );
    if (api.isExportSpecifier(node) && isExports(node.propertyName ?? node.name))
      return make.createExportSpecifier(false, own(), node.name);
    if (!isExports(node)) return api.visitEachChild(node, visit, context);
    const parent = node.parent as ts.Node & { name?: ts.Node; propertyName?: ts.Node };
    const isVariable =
      api.isVariableDeclaration(parent) || api.isParameter(parent) || api.isBindingElement(parent);
    return parent.propertyName === node || (parent.name === node && !isVariable) ? node : own();
  };
  return api.visitEachChild(file, visit, context);
}
