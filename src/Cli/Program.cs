using NlmToolkit.Cli;
using NlmToolkit.Cli.Terminal;

HugeHeap.Prefer();
using var signals = new Signals();
return App.Run(args, new(Console.Out, Console.Error, HasTerminal: !Console.IsErrorRedirected, signals.Stop));
