declare module 'node:_http_agent' {
  const agentModule: { globalAgent: unknown };
  export default agentModule;
}
