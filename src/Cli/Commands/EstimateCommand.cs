using System.CommandLine;
using System.Text.Json.Nodes;
using NlmToolkit.Cli.Terminal;
using NlmToolkit.Engine;
using NlmToolkit.Imaging;
using static System.FormattableString;

namespace NlmToolkit.Cli.Commands;

internal sealed class EstimateCommand : Subcommand
{
    public EstimateCommand()
        : base("estimate", "Estimate an image's noise, in its own sample units.", "nlm estimate photo.jpg")
    {
        AddArgument("INPUT", ArgumentArity.ExactlyOne, "An image file. Of a stack, the middle page is used.");
        AddShared("max-megapixels", "threads", "json");
    }

    public static JsonObject Json(NoiseEstimate noise) =>
        new()
        {
            ["sigma"] = Host.Number(noise.Sigma),
            ["channel_sigmas"] = new JsonArray([.. noise.ChannelSigmas.Select(Host.Number)]),
            ["gain"] = Host.Number(noise.Gain),
            ["correlation"] = Host.Number(noise.Correlation),
            ["impulse"] = Host.Number(noise.Impulse),
        };

    protected override int Run()
    {
        using var input = new ImageReader(Argument("INPUT")[0], FileOptions, RunOptions);
        var noise = NoiseEstimate.Of(input.Read(input.Count / 2).Pixels, RunOptions);
        if (Flag("json"))
        {
            Host.PrintJson(Json(noise));
            return 0;
        }

        string channels =
            noise.ChannelSigmas.Count > 1
                ? $" (by channel: {string.Join(", ", noise.ChannelSigmas.Select(sigma => Invariant($"{sigma:G4}")))})"
                : "";
        Host.Output.WriteLine(Invariant($"sigma        {noise.Sigma:G4}{channels}"));
        Host.Output.WriteLine(Invariant($"gain         {noise.Gain:G3}"));
        Host.Output.WriteLine(Invariant($"correlation  {noise.Correlation:F2}"));
        Host.Output.WriteLine(Invariant($"impulse      {noise.Impulse:F3}"));
        return 0;
    }
}
