using System.CommandLine;
using System.Text.Json.Nodes;
using NlmToolkit.Cli.Terminal;
using NlmToolkit.Engine;
using NlmToolkit.Imaging;
using NlmToolkit.Lab;
using static System.FormattableString;

namespace NlmToolkit.Cli.Commands;

internal sealed class EstimateCommand : Subcommand
{
    /// <summary>How many points of the curve are printed, and of each side of the field.</summary>
    private const int CurvePoints = 7,
        FieldPoints = 3;

    /// <summary>How far the correlation is given in JSON, and in text.</summary>
    private const int Lags = 7,
        PrintedLags = 3;

    public EstimateCommand()
        : base(
            "estimate",
            "Estimate an image's noise, in its own sample units.",
            "nlm estimate photo.jpg",
            "nlm estimate photo.jpg --plot noise.svg"
        )
    {
        AddArgument(
            "INPUT",
            ArgumentArity.ExactlyOne,
            "An image file. Of a stack, the middle page is used; of a clip, six middle frames; of NIfTI, the first "
                + "volume, or all if they are denoised together."
        );
        AddSettings(Recipe.Settings.Where(setting => setting.Name == "noise"));
        AddValue("plot", "FILE.svg", "Draw σ by tone, the spectrum, the correlation by direction, and the field.");
        AddShared("channel-axis", "overwrite", "max-megapixels", "threads", "json");
    }

    public static JsonObject Json(NoiseEstimate noise) =>
        new()
        {
            ["sigma"] = Host.Number(noise.Sigma),
            ["channel_sigmas"] = Numbers(noise.ChannelSigmas),
            ["gain"] = Host.Number(noise.Gain),
            ["correlation"] = Host.Number(noise.Correlation),
            ["impulse"] = Host.Number(noise.Impulse),
            ["family"] = Family(noise),
            ["curve"] = new JsonArray([.. Tones(noise).Select(tone => Numbers([tone, noise.SigmaAt(tone)]))]),
            ["spectrum"] = new JsonArray([.. noise.Spectra.Select(Numbers)]),
            ["field"] = new JsonArray([.. Field(noise).Select(Numbers)]),
            ["depth_field"] = Numbers(Shares(CurvePoints).Select(noise.DepthFactorAt)),
            ["autocorrelation"] = new JsonArray([
                .. from dy in Enumerable.Range(-Lags, (2 * Lags) + 1)
                select Numbers(
                    Enumerable.Range(-Lags, (2 * Lags) + 1).Select(dx => Math.Round(noise.CorrelationAt(dx, dy), 3))
                ),
            ]),
            ["banding"] = new JsonObject
            {
                ["rows"] = Host.Number(noise.Banding.Rows),
                ["columns"] = Host.Number(noise.Banding.Columns),
            },
            ["mosaic"] = noise.IsMosaic,
            ["joint"] = noise.IsJoint,
            ["doubt"] = noise.Doubt,
        };

    protected override int Run()
    {
        var family = ReadRecipe().Family;
        string? plot = SvgPath("plot");
        using var input = new ImageReader(Argument("INPUT")[0], FileOptions, RunOptions);
        var noise = input.ReadBands(ChannelAxis, RunOptions).MeasureNoise(family, RunOptions);
        if (plot is not null)
            AtomicFile.WriteText(plot, NoisePlot.Svg(noise), Flag("overwrite"));
        if (noise.Doubt is { } doubt)
            Host.Tell($"warning: {input.Path}: {doubt}");
        if (Flag("json"))
            Host.PrintJson(Json(noise));
        else
            Print(noise);
        return 0;
    }

    private static JsonArray Numbers(IEnumerable<double> values) => [.. values.Select(Host.Number)];

    private static string Family(NoiseEstimate noise) => noise.Family.ToString().ToLowerInvariant();

    private static IEnumerable<double> Shares(int count) => Enumerable.Range(0, count).Select(i => i / (count - 1.0));

    private static IEnumerable<double> Tones(NoiseEstimate noise) =>
        Shares(CurvePoints).Select(share => double.Lerp(noise.Tones.Low, noise.Tones.High, share));

    private static IEnumerable<IEnumerable<double>> Field(NoiseEstimate noise) =>
        Shares(FieldPoints).Select(y => Shares(FieldPoints).Select(x => noise.FieldAt(x, y)));

    private static string List(IEnumerable<double> values) =>
        string.Join(", ", values.Select(value => Invariant($"{value:G4}")));

    private void Print(NoiseEstimate noise)
    {
        void Line(string name, FormattableString value) => Host.Output.WriteLine($"{name, -13}{Invariant(value)}");
        double[] field = [.. Field(noise).SelectMany(row => row)];
        string channels = noise.ChannelSigmas.Count > 1 ? $" (by channel: {List(noise.ChannelSigmas)})" : "";
        var curve = Tones(noise).Select(tone => Invariant($"{noise.SigmaAt(tone):G3} at {tone:G5}"));
        Line("sigma", $"{noise.Sigma:G4}{channels}");
        Line("gain", $"{noise.Gain:G3}");
        Line("correlation", $"{noise.Correlation:F2}");
        Line("impulse", $"{noise.Impulse:0.000###}");
        Line("family", $"{Family(noise)}{(noise.IsMosaic ? ", in a Bayer mosaic" : "")}");
        Line("curve", $"{string.Join(", ", curve)}");
        Line("spectrum", $"{string.Join("; ", noise.Spectra.Select(List))}");
        string Along(int dx, int dy) =>
            string.Join(
                ", ",
                Enumerable
                    .Range(1, PrintedLags)
                    .Select(lag => Invariant($"{noise.CorrelationAt(lag * dx, lag * dy):F2}"))
            );
        Line("direction", $"across {Along(1, 0)}; down {Along(0, 1)}; falling {Along(1, 1)}; rising {Along(1, -1)}");
        Line("banding", $"rows {noise.Banding.Rows:G3}, columns {noise.Banding.Columns:G3}");
        double[] depths = [.. Shares(CurvePoints).Select(noise.DepthFactorAt)];
        string through =
            depths.Min() < depths.Max()
                ? Invariant($"; through the volume {depths.Min():F2} to {depths.Max():F2}")
                : "";
        Line("field", $"{field.Min():F2} to {field.Max():F2}{through}");
    }
}
