using NlmToolkit.Engine.Recipes;
using NlmToolkit.Kernels;

namespace NlmToolkit.Lab.Noise;

/// <summary>The parts of synthetic noise, under the names that both the command line and study files use.</summary>
internal static class NoiseKeys
{
    public static IReadOnlyList<(string Name, string Value, string Help)> All { get; } =
    [
        ("gaussian", "S", "The standard deviation of Gaussian noise."),
        ("poisson", "GAIN", "Photon noise, whose variance is GAIN times the value."),
        ("impulse", "P", "The share of samples replaced by random values, from 0 to 1."),
        ("salt-pepper", "P", "The share of samples replaced by black or white, from 0 to 1."),
        ("stable", "ALPHA", "Symmetric α-stable noise of unit dispersion."),
        ("stable-mix", "scaled|mixture|sum", "How it joins the Gaussian noise. Default: scaled."),
        ("stable-share", "E", "Its share ε in that mix. Default: 2/(2+π)."),
    ];

    public static SyntheticNoise Parse(IReadOnlyDictionary<string, string> given)
    {
        var noise = new SyntheticNoise();
        foreach (var (key, text) in given)
        {
            if (key.StartsWith("stable-", StringComparison.Ordinal) && !given.ContainsKey("stable"))
                throw new RecipeException(key, "It has no effect without stable.");
            double Number() => RecipeValues.ParseNumber(key, text);
            noise = RecipeValues.Blame(key, () => key switch
            {
                "gaussian" => noise with { Gaussian = Number() },
                "poisson" => noise with { Poisson = Number() },
                "impulse" => noise with { Impulse = Number() },
                "salt-pepper" => noise with { SaltPepper = Number() },
                "stable" => noise with { Stable = Number() },
                "stable-share" => noise with { StableShare = Number() },
                "stable-mix" => noise with
                {
                    StableMix =
                    Enum.Parse<StableMix>(RecipeValues.ParseChoice(key, text, ["scaled", "mixture", "sum"]), ignoreCase: true)
                },
                _ => throw new ArgumentException($"There is no such setting. Did you mean '{Spelling.nearest(key, All.Select(each => each.Name))}'?"),
            });
        }

        return noise.StableMix == StableMix.Sum && given.ContainsKey("stable-share")
            ? throw new RecipeException("stable-share", "It has no effect on a plain sum.")
            : noise;
    }
}
