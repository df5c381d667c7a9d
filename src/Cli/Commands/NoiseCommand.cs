using System.CommandLine;
using NlmToolkit.Imaging.Files;
using NlmToolkit.Lab;
using NlmToolkit.Lab.Noise;

namespace NlmToolkit.Cli.Commands;

internal sealed class NoiseCommand : Subcommand
{
    public NoiseCommand()
        : base("noise", "Add synthetic noise. Several kinds combine.", "nlm noise clean.png -o noisy.png --gaussian 20 --impulse 0.1 --seed 1")
    {
        AddArgument("INPUT", ArgumentArity.ExactlyOne, "An image file.");
        AddValue("output", "FILE", "The noisy file.", required: true);
        foreach (var (name, value, help) in NoiseKeys.All)
            AddValue(name, value, help);
        AddValue("seed", "N", "The same seed gives the same noise. Default: 0.");
        AddShared("overwrite", "jpeg-quality", "max-megapixels", "threads");
    }

    protected override int Run()
    {
        var given = NoiseKeys.All.Where(key => Value(key.Name) is not null).ToDictionary(key => key.Name, key => Value(key.Name)!);
        var noise = given.Count > 0 ? NoiseKeys.Parse(given) : throw new UsageException("Name the noise, such as --gaussian 20.");
        var (seed, run) = (Set(0, "seed", (_, value) => value), RunOptions);
        using var input = new InputFile(Argument("INPUT")[0], FileOptions, run);
        using var output = new OutputFile(Value("output")!, input.Peek(), input.Count, FileOptions, run);
        for (int index = 0; index < input.Count; index++)
        {
            var page = input.Read(index);
            var (low, high) = page.Range;
            output.Add(page with { Pixels = noise.AddTo(page.Pixels, index == 0 ? seed : SyntheticNoise.Scramble(seed, -index), low, high, run) });
        }

        output.Commit();
        return 0;
    }
}
