using NlmToolkit.Engine;
using NlmToolkit.Kernels;
using NlmToolkit.Lab.Tuning;
using static System.FormattableString;

namespace NlmToolkit.Lab;

/// <summary>What a kernel is tuned for.</summary>
public sealed record TuneOptions
{
    /// <summary>
    /// The clean image. Without one, the error is Stein's unbiased estimate, which assumes white Gaussian noise.
    /// </summary>
    public PlanarImage? Reference { get; init; }

    /// <summary>The noise level; estimated by default.</summary>
    public double? Sigma
    {
        get;
        init => field = value is { } sigma ? Require.Positive(sigma, "sigma") : null;
    }

    /// <summary>The settings of the filter in which the kernel runs.</summary>
    public NonLocalOptions Filter { get; init; } = new();

    /// <summary>The most kernels to try. By default 24 for one unknown, and otherwise 10 plus 30 for each.</summary>
    public int? Evaluations
    {
        get;
        init => field = value is { } most ? Require.Within(most, 1, 100_000, "the number of evaluations") : null;
    }
}

/// <summary>A noisy image to tune on, and its clean original if there is one.</summary>
public sealed record ImagePair(PlanarImage Noisy, PlanarImage? Clean);

/// <summary>The best kernel that was found.</summary>
/// <param name="Kernel">The kernel. Its text is ready to paste.</param>
/// <param name="Values">The unknowns, to four digits.</param>
/// <param name="Error">The mean squared error, or its estimate.</param>
/// <param name="Evaluations">How many kernels were tried.</param>
public sealed record TuneResult(Kernel Kernel, IReadOnlyList<double> Values, double Error, int Evaluations)
{
    /// <summary>Why the values may be no minimum, as a sentence; or null.</summary>
    public string? Warning { get; init; }

    /// <summary>The kernel, its values and its error, with any warning.</summary>
    public override string ToString() => Tuner.Describe(Kernel, Values, Error, Evaluations, Warning);
}

/// <summary>The best filter that was found.</summary>
/// <param name="Filter">The filter.</param>
/// <param name="Values">The unknowns, to four digits.</param>
/// <param name="Error">The mean squared error, or its estimate.</param>
/// <param name="Evaluations">How many filters were tried.</param>
/// <param name="Warning">Why the values may be no minimum, as a sentence; or null.</param>
public sealed record TunedFilter(
    Filter Filter,
    IReadOnlyList<double> Values,
    double Error,
    int Evaluations,
    string? Warning
)
{
    /// <summary>The filter, its values and its error, with any warning.</summary>
    public override string ToString() => Tuner.Describe(Filter, Values, Error, Evaluations, Warning);
}

/// <summary>
/// Finds the parameters with which a kernel denoises an image best. The minimum that it finds is a local one.
/// </summary>
public static class Tuner
{
    /// <summary>Finds every <c>?</c> in kernel text, such as "tukey(?) * gaussian(?)".</summary>
    public static TuneResult Tune(
        PlanarImage noisy,
        string template,
        TuneOptions? options = null,
        RunOptions? run = null
    ) => TuneOnPairs([new(noisy, options?.Reference)], template, options, run);

    /// <summary>
    /// The same, for the least mean error over several images. In the text, <c>sigma</c> is each image's own; the
    /// kernel that is returned has the first one's.
    /// </summary>
    public static TuneResult TuneOnPairs(
        IEnumerable<ImagePair> pairs,
        string template,
        TuneOptions? options = null,
        RunOptions? run = null
    )
    {
        var parsed = KernelTemplate.Parse(template);
        if (parsed.UnknownCount == 0)
            throw new ArgumentException(
                $"{template} has nothing to tune. Write ? for each number to be found, as in tukey(?)."
            );
        options ??= new();
        Case CaseOf(ImagePair pair)
        {
            double sigma = Sigma(pair.Noisy, options, run);
            return new(pair, sigma, values => new NonLocalFilter(parsed.Bind(sigma, values), options.Filter));
        }

        Case[] cases = Some([.. pairs.Select(CaseOf)]);
        return KernelOf(
            Search(
                cases,
                Unknown.Of(parsed.Unknowns(cases.Average(each => each.Sigma!.Value))),
                options.Evaluations,
                run ?? new()
            )
        );
    }

    /// <summary>
    /// Tunes any function from positive parameters to a kernel. It may refuse some with an ArgumentException.
    /// </summary>
    public static TuneResult Tune(
        PlanarImage noisy,
        Func<double[], Kernel> family,
        IEnumerable<double> start,
        TuneOptions? options = null,
        RunOptions? run = null
    ) =>
        KernelOf(TuneFilter(noisy, values => new NonLocalFilter(family(values), options?.Filter), start, options, run));

    /// <summary>
    /// Tunes any function from positive parameters to a filter. It has no use for <see cref="TuneOptions.Filter"/>.
    /// </summary>
    public static TunedFilter TuneFilter(
        PlanarImage noisy,
        Func<double[], Filter> family,
        IEnumerable<double> start,
        TuneOptions? options = null,
        RunOptions? run = null
    ) =>
        Search(
            [new(new(noisy, options?.Reference), options?.Sigma, family)],
            Unknown.From(start),
            options?.Evaluations,
            run ?? new()
        );

    /// <summary>Finds the kernel of a family that has the least mean error over several images.</summary>
    public static TuneResult TuneFamily(
        IEnumerable<ImagePair> pairs,
        Family<Kernel> family,
        TuneOptions? options = null,
        RunOptions? run = null
    ) => KernelOf(TuneFilterFamily(pairs, family, kernel => new NonLocalFilter(kernel, options?.Filter), options, run));

    /// <summary>The same for a family of any kind, given the filter in which a member runs.</summary>
    public static TunedFilter TuneFilterFamily<TMember>(
        IEnumerable<ImagePair> pairs,
        Family<TMember> family,
        Func<TMember, Filter> filter,
        TuneOptions? options = null,
        RunOptions? run = null
    )
    {
        Case[] cases = [.. pairs.Select(pair => new Case(pair, options?.Sigma, values => filter(family.At(values))))];
        return Search(cases, Unknown.Of(family.Parameters), options?.Evaluations, run ?? new());
    }

    internal static string Describe(
        object best,
        IEnumerable<double> values,
        double error,
        int evaluations,
        string? warning
    )
    {
        string listed = string.Join(", ", values.Select(value => Invariant($"{value}")));
        return Invariant(
                $"{best}: values {listed}; mean squared error {error:G4}; {evaluations} evaluations. {warning}"
            )
            .TrimEnd();
    }

    internal static TunedFilter Search(Case[] cases, Unknown[] unknowns, int? evaluations, RunOptions run)
    {
        if (unknowns.Length == 0)
            throw new ArgumentException("There is nothing to tune: give at least one starting value.");
        var errors = Array.ConvertAll(Some(cases), each => Error(each, run.Silent()));
        var (values, least, count, warning) = new ParameterSearch(
            unknowns,
            tried => errors.Average(error => error(tried)),
            evaluations,
            run
        ).Run();
        var best = cases[0].Family(values);
        if (best is NonLocalFilter { Options.Guide: not null } && Array.Exists(cases, each => each.Pair.Clean is null))
            warning =
                "SURE cannot move a fixed guide. If the guide shares the image's noise, both the values and the "
                + "error are wrong. "
                + "Tune against a clean image, or in code make the guide with NonLocalOptions.Features.";
        return new(best, values, least, count, warning);
    }

    internal static double Sigma(NoiseEstimate noise) =>
        noise.Sigma > 0 ? noise.Sigma : throw new ArgumentException("No noise was found in the image. Give its sigma.");

    private static double Sigma(PlanarImage noisy, TuneOptions? options, RunOptions? run) =>
        options?.Sigma ?? Sigma(NoiseEstimate.Of(noisy, run));

    /// <summary>The error on an image: against its clean original, or else by SURE.</summary>
    private static Func<double[], double> Error(Case one, RunOptions run)
    {
        var (noisy, clean) = one.Pair;
        if (clean is not null)
        {
            Require.SameShape(noisy, clean, "reference");
            return values => Metrics.Mse(clean, one.Family(values).Apply(noisy, run));
        }

        var risk = new SteinRisk(noisy, one.Sigma ?? Sigma(NoiseEstimate.Of(noisy, run)));
        return values => risk.Of(one.Family(values), run);
    }

    private static Case[] Some(Case[] cases) =>
        cases.Length > 0 ? cases : throw new ArgumentException("There are no images to tune on.");

    private static TuneResult KernelOf(TunedFilter found) =>
        new(((NonLocalFilter)found.Filter).Kernel, found.Values, found.Error, found.Evaluations)
        {
            Warning = found.Warning,
        };

    /// <summary>An image, its noise level if that is known, and its filter for any values.</summary>
    internal sealed record Case(ImagePair Pair, double? Sigma, Func<double[], Filter> Family);
}
