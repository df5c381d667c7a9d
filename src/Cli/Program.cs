using System.Runtime.InteropServices;
using NlmToolkit.Cli;

// The first signal stops the work, which removes its temporary files. A second ends the process at once,
// and so does waiting five seconds for a decoder that cannot be stopped.
using var stop = new CancellationTokenSource();
void Interrupt(PosixSignalContext signal)
{
    signal.Cancel = !stop.IsCancellationRequested;
    stop.Cancel();
    _ = Task.Delay(TimeSpan.FromSeconds(5)).ContinueWith(_ => Environment.Exit(App.Interrupted), TaskScheduler.Default);
}

using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Interrupt);
using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Interrupt);
return App.Run(args, new(Console.Out, Console.Error, HasTerminal: !Console.IsErrorRedirected, stop.Token));
