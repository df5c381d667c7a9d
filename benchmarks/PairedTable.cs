using System.Diagnostics;

namespace NlmToolkit.Benchmarks;

/// <summary>
/// The benchmarks again, taken in turns. A shared machine's speed drifts from second to second, and the median ratio of
/// neighbouring calls cancels most of that.
/// </summary>
internal static class PairedTable
{
    public const string Heading = "| Case | Against | Ratio of times |\n| --- | --- | ---: |";

    private const int Rounds = 5;

    public static void Print(string[] names)
    {
        var grey = new FilterBenchmarks();
        var color = new ColorBenchmarks();
        Action Filter(string name) =>
            () =>
            {
                grey.Name = name;
                grey.Grey();
            };

        Console.WriteLine(Heading);
        foreach (string name in names.Length > 0 ? names : FilterBenchmarks.Names.Skip(1))
        {
            string peer = name switch
            {
                "gaussian" or "lambda" or "composed" or "fast" or "balanced" => "OpenCV",
                "best" => "balanced",
                _ => "gaussian",
            };
            if (peer == "OpenCV")
                Row(peer, Filter(peer), name, Filter(name));
            else
                Row(name, Filter(name), peer, Filter(peer));
        }

        if (names.Length > 0)
            return;
        Row("OpenCV, colour", color.OpenCv, "gaussian, colour", color.Ours);
        foreach (int side in (int[])[256, 2048])
        {
            var threads = new ThreadBenchmarks { Side = side };
            threads.Prepare();
            Row($"one thread, {side}²", threads.One, "two", threads.Two);
        }
    }

    public static void Row(string name, Action work, string peerName, Action peer)
    {
        work();
        peer();
        double[] ratios = [.. Enumerable.Range(0, Rounds).Select(_ => Seconds(work) / Seconds(peer)).Order()];
        Console.WriteLine($"| {name} | {peerName} | {ratios[Rounds / 2]:F2} ({ratios[0]:F2} to {ratios[^1]:F2}) |");
    }

    private static double Seconds(Action work)
    {
        var clock = Stopwatch.StartNew();
        work();
        return clock.Elapsed.TotalSeconds;
    }
}
