using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Noise;
using static System.FormattableString;

namespace NlmToolkit.Engine;

/// <summary>
/// The noise in an image, in its sample units and as it was before any clipping. Its level at a pixel is
/// <see cref="SigmaAt"/> the tone there, times <see cref="FieldAt"/> the place.
/// </summary>
public sealed class NoiseEstimate
{
    /// <summary>A level whose logarithm may be off by more than this is doubtful.</summary>
    private const double MostError = 0.35;

    /// <summary>
    /// Noise is lost in the rounding of whole numbers below the first level, and is none below the second share of the
    /// span.
    /// </summary>
    private const double Rounding = 0.25,
        Faint = 1e-4;

    internal NoiseEstimate(int channels, Layering layering, NoiseModel[] models)
    {
        Layering = layering;
        Models = models;
        double[] sigmas = [.. models.SelectMany(model => model.ChannelShares.Select(share => share * model.Sigma))];
        ChannelSigmas = layering.Sigmas(sigmas, channels);
    }

    /// <summary>
    /// The standard deviation at a middle tone, as the root mean square over the channels. Impulses are left out.
    /// </summary>
    public double Sigma => RootMeanSquare(model => model.Sigma);

    /// <summary>The standard deviation in each channel.</summary>
    public IReadOnlyList<double> ChannelSigmas { get; }

    /// <summary>
    /// How much the variance rises for each unit of brightness, as photon noise does. 0 if no rise is clear.
    /// </summary>
    public double Gain => Models.Average(GainOf);

    /// <summary>
    /// The correlation of the noise in neighbouring pixels: 0 for white noise, and often near 0.5 from a camera.
    /// </summary>
    public double Correlation =>
        Models.SelectMany(model => model.Spectra).Average(spectrum => spectrum.NeighborCovariance);

    /// <summary>
    /// The standard deviation of the offsets that whole rows share, and whole columns. It is not in Sigma.
    /// </summary>
    public (double Rows, double Columns) Banding =>
        (RootMeanSquare(model => model.Banding.Rows), RootMeanSquare(model => model.Banding.Columns));

    /// <summary>The share of samples that are impulses, hot pixels included.</summary>
    public double Impulse => Models.Average(model => model.Impulses.Share);

    /// <summary>The likeliest family, or the one that was named.</summary>
    public NoiseFamily Family => Probabilities.Of(family => Models.Sum(model => model.Probabilities[family])).Likeliest;

    /// <summary>The darkest and the brightest tone, leaving out stray samples.</summary>
    public (double Low, double High) Tones =>
        (Models.Min(model => model.Range.Body.Low), Models.Max(model => model.Range.Body.High));

    /// <summary>
    /// For four octaves from the finest on, the σ of white noise with as much power there. A colour image has three
    /// such lists: brightness, red less blue, and magenta less green. Any other has one for each channel.
    /// </summary>
    public IReadOnlyList<IReadOnlyList<double>> Spectra =>
        [
            .. Models
                .SelectMany(model => model.Spectra.Select(spectrum => spectrum.Times(model.Sigma).Levels))
                .Take(ChannelSigmas.Count),
        ];

    /// <summary>Whether the channels were taken together, as red, green and blue.</summary>
    public bool IsColor => Layering is Layering.Color;

    /// <summary>Whether the channels are bands of one scene, which blind denoising takes together.</summary>
    public bool IsJoint => Layering is Layering.Together;

    /// <summary>Whether the image is a sensor's Bayer mosaic, whose colours are denoised without being mixed.</summary>
    public bool IsMosaic => Layering is Layering.Bayer;

    /// <summary>Why the estimate should not be relied on, as a sentence; or null.</summary>
    public string? Doubt =>
        Models.Max(model => model.Error) switch
        {
            double.PositiveInfinity =>
                "The noise cannot be told: the image is too small, or too little of it shows any.",
            _ when Impulse == 0
                    && Models.All(model =>
                        model.Sigma * Math.Max(model.Curve.At((float)model.Range.High), 1)
                        <= (model.Range.IsWhole ? Rounding : Faint * model.Range.Span)
                    ) => "Next to no noise was found, so next to nothing is removed.",
            var error when error > MostError || Models.Any(model => model.IsHidden) =>
                "The noise is hard to tell from the picture's own texture.",
            _ => null,
        };

    internal Layering Layering { get; }

    /// <summary>For bands that were tried together, why they stay apart.</summary>
    internal string? WhyApart { get; init; }

    /// <summary>One for each layer.</summary>
    internal NoiseModel[] Models { get; }

    /// <summary>
    /// The spectrum of each axis of a colour image, or otherwise the mean of the layers'. Their mean is 1.
    /// </summary>
    internal Spectrum[] MeanSpectra =>
        IsColor
            ? Models[0].Spectra
            :
            [
                Models[0].Spectra[0] with
                {
                    Powers =
                    [
                        .. Models[0]
                            .Spectra[0]
                            .Powers.Select((_, bin) => Models.Average(model => model.Spectra[0].Powers[bin])),
                    ],
                },
            ];

    /// <summary>The width of the samples' range, leaving out stray ones.</summary>
    internal double Span => Models.Max(model => model.Range.Span);

    /// <summary>Measures an image's noise. NaN and infinite samples are ignored.</summary>
    public static NoiseEstimate Of(PlanarImage image, RunOptions? run = null) => OfPages([image], null, run);

    /// <summary>Measures the noise that one or more pages share, and takes its family as named if one is.</summary>
    public static NoiseEstimate OfPages(
        IReadOnlyList<PlanarImage> pages,
        NoiseFamily? family = null,
        RunOptions? run = null
    )
    {
        if (pages.Count == 0)
            throw new ArgumentException("There are no pages to measure.");
        foreach (var page in pages)
            Require.SameShape(pages[0], page, "next page");
        return Measure(
            [.. pages.Select(page => Page.Of(page, run ?? RunOptions.Default))],
            new(family),
            run ?? RunOptions.Default
        );
    }

    /// <summary>Noise that is known, to pass to an <see cref="AutoFilter"/> in place of a measurement.</summary>
    /// <param name="image">The image, or one like it. It gives the channels and the range of tones.</param>
    /// <param name="sigmaAt">σ by the tone, such as <c>tone => Math.Sqrt(gain * tone)</c>.</param>
    /// <param name="family">The family, which decides what shift of the mean is undone.</param>
    /// <param name="octaves">The relative σ in four octaves, from the finest on. White by default.</param>
    /// <param name="fieldAt">A smooth factor on σ, by the shares of the width and the height.</param>
    /// <param name="impulse">The share of samples that are impulses.</param>
    public static NoiseEstimate Known(
        PlanarImage image,
        Func<double, double> sigmaAt,
        NoiseFamily family = NoiseFamily.Gaussian,
        IReadOnlyList<double>? octaves = null,
        Func<double, double, double>? fieldAt = null,
        double impulse = 0
    )
    {
        Require.Within(impulse, 0, 1, "the share of impulses");
        if (octaves is { Count: not Spectrum.Octaves })
            throw new ArgumentException($"Give the level of {Spectrum.Octaves} octaves, not of {octaves.Count}.");
        var spectrum = octaves is null
            ? Spectrum.White
            : Spectrum.OfOctaves([.. octaves.Select(level => Require.Positive(level, "an octave's level"))]);
        spectrum = spectrum.Times(1 / Math.Sqrt(spectrum.Variance));
        var field = fieldAt is null ? Field.Uniform : Field.Of((x, y) => Require.Positive(fieldAt(x, y), "the field"));

        NoiseModel ModelOf(PlanarImage layer)
        {
            // A law such as √tone fails below zero, where noise may take a sample; no level is ever quite zero.
            const double LeastShare = 0.02;
            var range = SampleRange.Of(layer);
            double sigma = Require.Positive(sigmaAt(range.Middle), "sigma at the middle tone");
            var model = new NoiseModel(range, sigma, [.. Enumerable.Repeat(spectrum, layer.Channels)])
            {
                Curve = range.Tabulate(tone => double.MaxNumber(sigmaAt(tone) / sigma, LeastShare)),
                Field = field,
                Probabilities = Probabilities.Certain(family),
            };
            return impulse > 0
                ? model with
                {
                    Impulses = Impulses.Of([new(Gaps.Bridge(layer), layer)], model, impulse, RunOptions.Default),
                }
                : model;
        }

        var layering = Layering.Of([Gaps.Bridge(image)], image.Role == ChannelRole.Separate);
        return new(image.Channels, layering, Array.ConvertAll(layering.Split(image), ModelOf));
    }

    /// <summary>This noise with any stationary covariance, in place of its spectrum.</summary>
    /// <param name="correlationAt">
    /// The correlation of two pixels, by how far apart they are across and down. It is read up to 8 pixels each way.
    /// </param>
    public NoiseEstimate WithCorrelation(Func<int, int, double> correlationAt)
    {
        // Lags beyond 8 are cut off, which rings a little.
        const double LeastPower = 1e-3;
        double Checked(int dx, int dy) =>
            (dx, dy) == (0, 0) ? 1 : Require.Within(correlationAt(dx, dy), -1, 1, "a correlation");
        var spectrum = Spectrum.OfCovariance(Checked, LeastPower);
        return With(model =>
            model with
            {
                Spectra = Array.ConvertAll(model.Spectra, own =>
                    spectrum.Times(Math.Sqrt(own.Variance / spectrum.Variance))
                ),
            }
        );
    }

    /// <summary>This noise with banding: see <see cref="Banding"/>.</summary>
    public NoiseEstimate WithBanding(double rows, double columns) =>
        With(model =>
            model with
            {
                Banding = new(
                    Require.NotNegative(rows, "the banding of rows"),
                    Require.NotNegative(columns, "the banding of columns")
                ),
            }
        );

    /// <summary>
    /// The correlation of the noise in two pixels that are so far apart across and down, up to 7 each way.
    /// </summary>
    public double CorrelationAt(int dx, int dy) =>
        Models.SelectMany(model => model.Spectra).Average(spectrum => spectrum.CovarianceAt(dx, dy));

    /// <summary>The further factor on the level in a volume, at a share of its depth.</summary>
    public double DepthFactorAt(double z) =>
        RootMeanSquare(model => model.AtDepth(z).Field.At(0, 0) / model.Field.At(0, 0));

    /// <summary>The standard deviation at a tone, as the root mean square over the channels.</summary>
    public double SigmaAt(double tone) => RootMeanSquare(model => model.Sigma * model.Curve.At((float)tone));

    /// <summary>The factor on the level at a place, given as shares of the width and the height.</summary>
    public double FieldAt(double x, double y) => RootMeanSquare(model => model.Field.At(x, y));

    /// <summary>
    /// The noise level at each pixel of an image, as one channel: <see cref="SigmaAt"/> its lightly blurred tone, times
    /// <see cref="FieldAt"/> its place. <see cref="NonLocalOptions.SigmaMap"/> takes it.
    /// </summary>
    public PlanarImage SigmaMap(PlanarImage image)
    {
        // The tones of single samples are too noisy to read a level from.
        const double ToneBlur = 1.5;
        var variances = new PlanarImage(image.Width, image.Height);
        foreach (var (model, layer) in Models.Zip(Layers(Gaps.Bridge(image))))
        {
            var tones = Blur.Of(
                Enumerable.Range(0, layer.Channels).Select(layer.Channel).Aggregate((a, b) => a + b) / layer.Channels,
                Blur.Gaussian(ToneBlur)
            );
            for (int y = 0; y < tones.Height; y++)
                new LevelMap(model, null).Apply(tones.Row(y), y, tones.Height);

            // A mosaic's layer has half the size.
            int shift = IsMosaic ? 1 : 0;
            for (int i = 0; i < variances.Area; i++)
                variances.Planes[0][i] +=
                    (float)Math.Pow(model.Sigma * tones[(i % image.Width) >> shift, (i / image.Width) >> shift], 2)
                    / Models.Length;
        }

        return variances.Map(MathF.Sqrt);
    }

    /// <summary>The transform that makes this noise even, with its inverse.</summary>
    public Stabilizer Stabilizer() => new(this);

    /// <summary>The findings in a few words.</summary>
    public override string ToString()
    {
        string?[] parts =
        [
            Invariant($"sigma {Sigma:G3}"),
            Family == NoiseFamily.Gaussian ? null : $"{Family.ToString().ToLowerInvariant()} noise",
            Gain > 0 ? Invariant($"rising with brightness (gain {Gain:G2})") : null,
            Models.All(model => model.Field.IsUniform) ? null : "uneven over the image",
            Models.All(model => !model.DepthProfile.AsSpan().ContainsAnyExcept(1)) ? null : "uneven through the volume",
            DescribeCorrelation(),
            Banding.Rows > 0 ? Invariant($"banded rows ({Banding.Rows:G2})") : null,
            Banding.Columns > 0 ? Invariant($"banded columns ({Banding.Columns:G2})") : null,
            Impulse > 0 ? Invariant($"{100 * Impulse:0.####}% impulses") : null,
            IsMosaic ? "in a Bayer mosaic" : null,
            IsJoint ? $"in {ChannelSigmas.Count} bands of one scene" : null,
            WhyApart is null ? null : $"in bands that stay apart, since {WhyApart}",
            Layering is Layering.Painted ? "under colour that is kept as paint" : null,
        ];
        return string.Join(", ", parts.OfType<string>());
    }

    /// <summary>An image's layers, one for each model.</summary>
    internal PlanarImage[] Layers(PlanarImage image) =>
        ChannelSigmas.Count != image.Channels || !Layering.Suits(Gaps.Bridge(image))
            ? throw new ArgumentException(
                "The noise was estimated on an image with other channels, or on a grey one where this is in colour, "
                    + "or on one with a channel that is empty or repeated there and not here."
            )
            : Layering.Split(image);

    internal static NoiseEstimate Measure(IReadOnlyList<Page> pages, KnownNoise known, RunOptions run) =>
        new LayerNoise(pages, known, run).Estimate();

    internal NoiseEstimate Apart(string why) => new(ChannelSigmas.Count, Layering, Models) { WhyApart = why };

    private string? DescribeCorrelation()
    {
        const double Noticeable = 0.05;
        var (across, down, slant) = (
            CorrelationAt(1, 0),
            CorrelationAt(0, 1),
            CorrelationAt(1, 1) - CorrelationAt(1, -1)
        );
        if (Math.Abs(slant) > 4 * Noticeable)
            return Invariant($"correlated along a slant ({across:F2} across, {down:F2} down)");
        if (Math.Abs(across - down) > 2 * Noticeable)
            return Invariant($"correlated ({across:F2} across, {down:F2} down)");
        return Correlation >= Noticeable ? Invariant($"correlated ({Correlation:F2})") : null;
    }

    private NoiseEstimate With(Converter<NoiseModel, NoiseModel> change) =>
        new(ChannelSigmas.Count, Layering, Array.ConvertAll(Models, change));

    private static double GainOf(NoiseModel model)
    {
        double dark = (model.Range.Body.Low + model.Range.Middle) / 2,
            bright = (model.Range.Body.High + model.Range.Middle) / 2;
        double Variance(double tone) => Math.Pow(model.Sigma * model.Curve.At((float)tone), 2);
        return bright > dark ? Math.Max(0, (Variance(bright) - Variance(dark)) / (bright - dark)) : 0;
    }

    private double RootMeanSquare(Func<NoiseModel, double> value) =>
        Math.Sqrt(Models.Average(model => Math.Pow(value(model), 2)));
}
