using System.CommandLine;
using NlmToolkit.Imaging;
using NlmToolkit.Lab;

namespace NlmToolkit.Cli.Commands;

internal sealed class NoiseCommand : Subcommand
{
    public NoiseCommand()
        : base(
            "noise",
            "Add synthetic noise. Several kinds combine.",
            "nlm noise clean.png -o noisy.png --gaussian 20 --impulse 0.1 --seed 1"
        )
    {
        AddArgument("INPUT", ArgumentArity.ExactlyOne, "An image file.");
        AddValue("output", "FILE", "The noisy file.", required: true);
        AddSettings(NoiseRecipe.Settings);
        AddValue("seed", "N", "The same seed gives the same noise. Default: 0.");
        AddShared("overwrite", "jpeg-quality", "max-megapixels", "threads");
    }

    protected override int Run()
    {
        var given = NoiseRecipe
            .Settings.Where(key => Value(key.Name) is not null)
            .ToDictionary(key => key.Name, key => Value(key.Name)!);
        var noise =
            given.Count > 0
                ? NoiseRecipe.Parse(given)
                : throw new UsageException("Name the noise, such as --gaussian 20.");
        var seed = Set(0, "seed", (_, value) => value);
        var run = RunOptions;
        using var input = new ImageReader(Argument("INPUT")[0], FileOptions, run);
        using var output = new ImageWriter(Value("output")!, input.Peek(), input.Count, FileOptions, run);
        foreach (var (index, page) in input.ReadAll().Index())
            output.Add(noise.AddToPage(page, index, seed, run));
        output.Commit(input);
        input.CheckEnd();
        return 0;
    }
}
