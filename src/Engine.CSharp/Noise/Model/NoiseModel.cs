namespace NlmToolkit.Engine.Noise;

/// <summary>
/// All that is known of the noise in one layer. Its level at a pixel is Sigma × Curve(tone) × Field(place), and each
/// opponent axis has a spectrum.
/// </summary>
/// <param name="Range">Where the samples lie.</param>
/// <param name="Sigma">The level at the middle tone, as the root mean square over the channels.</param>
/// <param name="Spectra">One for each axis. Their mean variance is 1.</param>
internal sealed record NoiseModel(SampleRange Range, double Sigma, Spectrum[] Spectra)
{
    public ToneCurve Curve { get; init; } = ToneCurve.One;

    public Field Field { get; init; } = Field.Uniform;

    /// <summary>A further factor through a volume, at knots from its first page to its last.</summary>
    public double[] DepthProfile { get; init; } = [1, 1];

    public Banding Banding { get; init; } = Banding.None;

    /// <summary>Each channel's level, over Sigma.</summary>
    public double[] ChannelShares { get; init; } = [.. Spectra.Select(_ => 1.0)];

    public Probabilities Probabilities { get; init; } = Probabilities.Certain(NoiseFamily.Gaussian);

    public Impulses Impulses { get; init; } = Impulses.None;

    /// <summary>The error to expect in the logarithm of Sigma. It is infinite if nothing could be measured.</summary>
    public double Error { get; init; }

    /// <summary>
    /// Whether the picture's texture covers the noise at every frequency, so that its level is a guess.
    /// </summary>
    public bool IsHidden { get; init; }

    /// <summary>The excess kurtosis of single samples, where it could be measured. Gaussian noise has none.</summary>
    public double Kurtosis { get; init; }

    public bool IsWhite => Array.TrueForAll(Spectra, spectrum => spectrum.IsWhite);

    /// <summary>Whether the filters for white noise suit it better than those for grain.</summary>
    public bool IsNearlyWhite =>
        Array.TrueForAll(Spectra, spectrum =>
            spectrum.Levels[..3].Max() <= 1.3 * spectrum.Levels[..3].Min() && spectrum.Bandwidth > 0.97
        );

    public bool IsUniform => Curve.IsConstant && Field.IsUniform;

    public static NoiseModel White(SampleRange range, int channels, double sigma) =>
        new(range, sigma, [.. Enumerable.Repeat(Spectrum.White, channels)]);

    /// <summary>
    /// This noise with other spectra, by the old one and its axis. They are over the present Sigma, and set the new
    /// one.
    /// </summary>
    public NoiseModel WithSpectra(Func<Spectrum, int, Spectrum> change)
    {
        Spectrum[] changed = [.. Spectra.Select(change)];
        double gain = Math.Sqrt(changed.Average(spectrum => spectrum.Variance));
        return this with { Sigma = Sigma * gain, Spectra = Array.ConvertAll(changed, each => each.Times(1 / gain)) };
    }

    /// <summary>The same noise, as the page at a share of the depth has it.</summary>
    public NoiseModel AtDepth(double z)
    {
        double factor = Knots.Interpolate(
            [.. DepthProfile.Select((_, i) => i / (DepthProfile.Length - 1.0))],
            DepthProfile,
            z
        );
        return factor == 1
            ? this
            : this with
            {
                Field = new(Array.ConvertAll(Field.Nodes, node => node * factor)),
                DepthProfile = [1, 1],
            };
    }

    /// <summary>The same noise, as a part of the image has it.</summary>
    public NoiseModel Within(Scheduling.Tile part, PlanarImage whole)
    {
        double width = whole.Width,
            height = whole.Height;
        return this with
        {
            Field = Field with { Window = (part.X / width, part.Y / height, part.Width / width, part.Height / height) },
        };
    }

    /// <summary>The level at a tone, and at shares of the width and the height.</summary>
    public double At(double tone, double x, double y) => Sigma * Curve.At((float)tone) * Field.At(x, y);
}

/// <summary>How far each family is believed. The shares sum to 1.</summary>
internal sealed record Probabilities(double[] Shares)
{
    public NoiseFamily Likeliest => (NoiseFamily)Array.IndexOf(Shares, Shares.Max());

    public double this[NoiseFamily family] => Shares[(int)family];

    public static Probabilities Certain(NoiseFamily family) => Of(each => each == family ? 1 : 0);

    /// <summary>From the probabilities of each family. What is barely possible counts as impossible.</summary>
    public static Probabilities Of(Func<NoiseFamily, double> probabilities)
    {
        const double Negligible = 0.15;
        double[] shares = Array.ConvertAll(Enum.GetValues<NoiseFamily>(), family => probabilities(family));
        double least = Negligible * shares.Max();
        shares = Array.ConvertAll(shares, share => Math.Max(share - least, 0));
        double total = shares.Sum();
        return new(Array.ConvertAll(shares, share => share / total));
    }
}
