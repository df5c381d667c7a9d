using System.Diagnostics;

namespace NlmToolkit.Cli.Terminal;

/// <summary>Tells a clip's frames a second at its end, and for a pipe, which has no bar, as it goes.</summary>
internal sealed class FrameRate(Host host, bool quiet, bool live)
{
    private readonly Stopwatch clock = Stopwatch.StartNew();
    private int frames;

    private string Line =>
        FormattableString.Invariant($"{frames} frames, {frames / clock.Elapsed.TotalSeconds:F1} a second");

    public void Report(int done)
    {
        frames = done;
        if (live && host.HasTerminal && !quiet)
            host.Error.Write($"{Line} \r");
    }

    public void Finish()
    {
        if (frames > 0 && !quiet)
            host.Tell($"{Line}.");
    }
}
