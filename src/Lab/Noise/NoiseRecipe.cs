namespace NlmToolkit.Lab;

/// <summary>Synthetic noise as text, under the names that both the command line and study files use.</summary>
public static class NoiseRecipe
{
    /// <summary>Every part that the noise may have.</summary>
    public static IReadOnlyList<Setting> Settings { get; } =
    [
        new(
            "blur",
            "KERNEL",
            "A blur before the noise, by the distance in pixels, such as 'gaussian(1.6)' or 'box(3)'."
        ),
        new("gaussian", "S", "The standard deviation of Gaussian noise."),
        new("grain", "L", "Blur the Gaussian noise by a σ of L pixels. Its level stays."),
        new("grain-across", "W", "The blur at right angles to the grain's direction. Default: the same."),
        new("grain-angle", "DEGREES", "The grain's direction, turning down from along the rows. Default: 0."),
        new("lag", "R", "The share of the Gaussian noise that each pixel passes to the next in its row, below 1."),
        new("row-banding", "S", "The standard deviation of an offset for each row."),
        new("column-banding", "S", "The same for each column."),
        new("poisson", "GAIN", "Photon noise, whose variance is GAIN times the value."),
        new("rician", "S", "The magnitude after complex Gaussian noise of this σ, as in MRI."),
        new("speckle", "LOOKS", "A gamma-distributed factor, whose variance is 1/LOOKS."),
        new("impulse", "P", "The share of samples replaced by random values, from 0 to 1."),
        new("salt-pepper", "P", "The share of samples replaced by black or white, from 0 to 1."),
        new("stable", "ALPHA", "Symmetric α-stable noise of unit dispersion."),
        new("stable-mix", "scaled|mixture|sum", "How it joins the Gaussian noise. Default: scaled."),
        new("stable-share", "E", "Its share ε in that mix. Default: 2/(2+π)."),
    ];

    /// <summary>Reads the settings. Every refusal is a <see cref="SettingException"/>.</summary>
    public static SyntheticNoise Parse(IReadOnlyDictionary<string, string> given)
    {
        var noise = new SyntheticNoise();
        foreach (var (key, text) in given)
        {
            string? needed = key switch
            {
                "stable-mix" or "stable-share" => "stable",
                "grain-across" or "grain-angle" => "grain",
                "grain" or "lag" => "gaussian",
                _ => null,
            };
            if (needed is not null && !given.ContainsKey(needed))
                throw new SettingException(key, $"It has no effect without {needed}.");
            noise = Setting.Blame(key, () => With(noise, key, text));
        }

        if (noise.StableMix == StableMix.Sum && given.ContainsKey("stable-share"))
            throw new SettingException("stable-share", "It has no effect on a plain sum.");
        return noise;
    }

    private static SyntheticNoise With(SyntheticNoise noise, string key, string text)
    {
        double Number() => Setting.ParseNumber(key, text);
        StableMix Mix() =>
            Enum.Parse<StableMix>(Setting.ParseChoice(key, text, ["scaled", "mixture", "sum"]), ignoreCase: true);
        return key switch
        {
            "blur" => noise with { Blur = Kernels.Kernel.Parse(text) },
            "gaussian" => noise with { Gaussian = Number() },
            "grain" => noise with { Grain = Number() },
            "grain-across" => noise with { GrainAcross = Number() },
            "grain-angle" => noise with { GrainAngle = Number() },
            "lag" => noise with { Lag = Number() },
            "row-banding" => noise with { RowBanding = Number() },
            "column-banding" => noise with { ColumnBanding = Number() },
            "poisson" => noise with { Poisson = Number() },
            "rician" => noise with { Rician = Number() },
            "speckle" => noise with { Speckle = Number() },
            "impulse" => noise with { Impulse = Number() },
            "salt-pepper" => noise with { SaltPepper = Number() },
            "stable" => noise with { Stable = Number() },
            "stable-share" => noise with { StableShare = Number() },
            "stable-mix" => noise with { StableMix = Mix() },
            _ => throw Setting.Unknown(key, Settings),
        };
    }
}
