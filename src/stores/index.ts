// Real database servers as nodes. `guest/` keeps a server's process in step with the simulation, and each
// other folder is one server, with an entry of the package for it.

export {};
