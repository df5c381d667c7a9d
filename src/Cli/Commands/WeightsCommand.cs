using System.CommandLine;
using System.Text.Json.Nodes;
using NlmToolkit.Cli.Terminal;
using NlmToolkit.Engine;
using NlmToolkit.Imaging;
using NlmToolkit.Lab;
using static System.FormattableString;

namespace NlmToolkit.Cli.Commands;

internal sealed class WeightsCommand : Subcommand
{
    public WeightsCommand()
        : base(
            "weights",
            "Show the weights that non-local means gives at one pixel, or write them for all.",
            "nlm weights noisy.png --at 120,80 --kernel 'tukey(2.1*sigma)' -o weights.png",
            "nlm weights noisy.png --count count.tif"
        )
    {
        AddArgument("IMAGE", ArgumentArity.ExactlyOne, "An image file.");
        AddValue("at", "X,Y[,Z]", "The pixel, counting from 0 at the top left. Z is the page of a volume.");
        AddValue("output", "PICTURE", "Draw the search window beside its weights.");
        AddValue("sum", "FILE.tif", "Write each pixel's sum of weights.");
        AddValue("count", "FILE.tif", "Write each pixel's effective number of candidates.");
        AddValue(
            "matrix",
            "FILE.mtx",
            "Write all weights as a sparse Matrix Market file. They are normalised only with --normalize."
        );
        AddSettings(Recipe.SettingsOf("nlm").Where(setting => setting.Name != "method"));
        AddShared("guide", "sigma-map", "overwrite", "max-megapixels", "threads", "json");
    }

    protected override int Run()
    {
        var recipe = ReadRecipe("nlm");
        int[]? at = Value("at")?.Split(',').Select(part => Setting.ParseWhole("at", part)).ToArray();
        RefuseMisuse(at);
        recipe.Check();
        using var input = new ImageReader(Argument("IMAGE")[0], FileOptions, RunOptions);
        int z = at is [_, _, var given] ? given : 0;
        if (at?.Length != 3 && input.Count > 1)
            throw new SettingException("at", $"The file has {input.Count} pages, so write X,Y,Z.");
        if (z < 0 || z >= input.Count)
            throw new SettingException("at", $"The file has no page {z}, counting from 0.");

        var page = input.Read(z);
        if (at is [var x, var y, ..] && (x < 0 || y < 0 || x >= page.Pixels.Width || y >= page.Pixels.Height))
            throw new SettingException(
                "at",
                $"({x}, {y}) is not inside the {page.Pixels.Width}×{page.Pixels.Height} image."
            );
        var filter = (NonLocalFilter)recipe.Create(SubjectOf(page, RunOptions));
        WarnOfLaws(filter);
        if (filter.DoubtAbout(page.ValidPixels()) is { } doubt)
            WarnOnce(doubt);
        var frozen = new Lazy<NonLocalWeights>(() => filter.Weights(page.ValidPixels(), RunOptions));
        if (Value("sum") is { } sum)
            ImageFile.Save(sum, new(frozen.Value.Sum(RunOptions), SampleType.Real32), FileOptions);
        if (Value("count") is { } count)
            ImageFile.Save(count, new(frozen.Value.EffectiveCount(RunOptions), SampleType.Real32), FileOptions);
        if (Value("matrix") is { } path)
        {
            AtomicFile.CheckWritable(path, Flag("overwrite"));
            var matrix = Setting.Blame("matrix", () => frozen.Value.ToMatrix(RunOptions));
            AtomicFile.Write(
                path,
                stream =>
                    MatrixMarket.Write(
                        matrix,
                        Value("normalize") is null ? null : matrix.RowSums(),
                        $"{filter}",
                        stream,
                        Host.Cancellation
                    ),
                Flag("overwrite")
            );
        }

        if (
            filter.Options.Normalization == Normalization.Symmetric
            && filter.CheckProximal(page.Pixels.Channels) is var laws
        )
            Host.Tell(laws.ToString());
        if (at is null)
            return 0;

        var pages = Enumerable.Range(0, input.Count).Select(index => input.Read(index).ValidPixels());
        var weights =
            at.Length == 3 ? filter.WeightsInVolume(pages, at[0], at[1], z, RunOptions) : frozen.Value.At(at[0], at[1]);
        if (Value("output") is { } output)
            ImageFile.Save(output, WeightPicture.Of(page.ValidPixels(), at[0], at[1], weights), FileOptions);
        Print(filter, weights, ownPage: at.Length == 3 ? Math.Min(z, filter.Options.SearchDepth / 2) : 0);
        return 0;
    }

    private void RefuseMisuse(int[]? at)
    {
        string[] Given(params string[] options) => Array.FindAll(options, option => Value(option) is not null);
        if (at is { Length: not (2 or 3) })
            throw new SettingException("at", "Write X,Y, or X,Y,Z in a volume.");
        if (at is null && (Given("sum", "count", "matrix").Length == 0 || Value("output") is not null || Flag("json")))
            throw new UsageException("Name a pixel with --at X,Y.");
        if (at?.Length == 3 && Given("sum", "count", "matrix", "guide") is [var flat, ..])
            throw new SettingException(flat, "It serves single pages.");
        if (at?.Length != 3 && Given("patch-depth", "search-depth") is [var deep, ..])
            throw new SettingException(deep, "It has no effect outside a volume. Write --at X,Y,Z.");
    }

    private void Print(NonLocalFilter filter, PlanarImage weights, int ownPage)
    {
        int[] pages = [.. Enumerable.Range(0, weights.Channels)];
        double effective = 1 / pages.Sum(page => weights.Plane(page).ToArray().Sum(weight => (double)weight * weight));
        float own = weights[weights.Width / 2, weights.Height / 2, ownPage];
        JsonArray Row(int y, int page) => [.. weights.Row(y, page).ToArray().Select(weight => Host.Number(weight))];
        JsonArray Rows(int page) => [.. Enumerable.Range(0, weights.Height).Select(JsonNode (y) => Row(y, page))];
        if (!Flag("json"))
        {
            Host.Output.WriteLine(
                Invariant($"filter           {filter}\nown weight       {own:G4}\neffective count  {effective:G4}")
            );
            return;
        }

        var json = new JsonObject
        {
            ["filter"] = filter.ToString(),
            ["effective_count"] = effective,
            ["weights"] = Rows(ownPage),
        };
        if (pages.Length > 1)
            json["pages"] = new JsonArray([.. pages.Select(Rows)]);
        Host.PrintJson(json);
    }
}
