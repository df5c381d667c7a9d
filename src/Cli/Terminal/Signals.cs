using System.Runtime.InteropServices;

namespace NlmToolkit.Cli.Terminal;

/// <summary>
/// The first signal stops the work. A second ends the process at once, and so does waiting five seconds for a decoder
/// that cannot be stopped. Either way the hidden files are removed.
/// </summary>
internal sealed class Signals : IDisposable
{
    private const int Alarm = 14,
        CpuLimit = 24,
        FileSizeLimit = 25,
        VirtualAlarm = 26,
        Profiling = 27;

    private readonly CancellationTokenSource stop = new();
    private readonly List<PosixSignalRegistration> registrations = [];

    public Signals()
    {
        List<PosixSignal> fatal = [PosixSignal.SIGINT, PosixSignal.SIGTERM, PosixSignal.SIGHUP, PosixSignal.SIGQUIT];
        if (!OperatingSystem.IsWindows())
        {
            // Schedulers warn of a time limit by SIGUSR1 or SIGUSR2. Linux's SIGSTKFLT, SIGIO and SIGPWR follow those.
            int[] others = OperatingSystem.IsLinux() ? [10, 12, 16, 29, 30] : [30, 31];
            fatal.AddRange(
                others.Concat([Alarm, CpuLimit, VirtualAlarm, Profiling]).Select(number => (PosixSignal)number)
            );

            // The write that passes the limit then fails like any other.
            registrations.Add(
                PosixSignalRegistration.Create((PosixSignal)FileSizeLimit, signal => signal.Cancel = true)
            );
        }

        registrations.AddRange(fatal.Select(signal => PosixSignalRegistration.Create(signal, Interrupt)));
    }

    public CancellationToken Stop => stop.Token;

    public void Dispose()
    {
        registrations.ForEach(each => each.Dispose());
        stop.Dispose();
    }

    private void Interrupt(PosixSignalContext signal)
    {
        signal.Cancel = true;
        var patience = TimeSpan.FromSeconds(stop.IsCancellationRequested ? 0 : 5);
        stop.Cancel();
        _ = Task.Delay(patience).ContinueWith(_ => Environment.Exit(App.Interrupted), TaskScheduler.Default);
    }
}
