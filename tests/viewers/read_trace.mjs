// Prints what the parser of Chrome's DevTools makes of a trace: read_trace.mjs NODE_MODULES TRACE
import { readFileSync } from "node:fs";

const [modules, path] = process.argv.slice(2);
globalThis.DOMRect ??= class {};
const engine = await import(`${modules}/@paulirish/trace_engine/models/trace/trace.js`);
const { Meta, Flows, Renderer, Samples, AuctionWorklets, NetworkRequests } = engine.Handlers.ModelHandlers;
const processor = new engine.Processor.TraceProcessor({ Meta, Flows, Renderer, Samples, AuctionWorklets, NetworkRequests });
await processor.parse(JSON.parse(readFileSync(path)).traceEvents, {});
const parsed = processor.parsedTrace;

const threads = [...parsed.Renderer.processes.values()].flatMap((owner) => [...owner.threads]);
const nameOf = (tid) => threads.find(([id]) => id === tid)[1].name;
console.log(JSON.stringify({
  threads: threads.map(([, thread]) => ({
    name: thread.name,
    slices: thread.entries.map(({ name, dur }) => ({ name, dur })),
  })),
  arrows: parsed.Flows.flows.map((flow) => flow.map((event) => `${nameOf(event.tid)}: ${event.name}`)),
}));
