using NlmToolkit.Engine;
using NlmToolkit.Kernels;
using NlmToolkit.Lab.Tuning;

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

/// <summary>The best kernel that was found.</summary>
/// <param name="Kernel">The kernel. Its text is ready to paste.</param>
/// <param name="Values">The unknowns, to four digits.</param>
/// <param name="Error">The mean squared error, or its estimate.</param>
/// <param name="Evaluations">How many kernels were tried.</param>
public sealed record TuneResult(Kernel Kernel, IReadOnlyList<double> Values, double Error, int Evaluations)
{
    /// <summary>Why the values may be no minimum, as a sentence; or null.</summary>
    public string? Warning { get; init; }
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
);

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
    )
    {
        var parsed = KernelTemplate.Parse(template);
        if (parsed.UnknownCount == 0)
            throw new ArgumentException(
                $"{template} has nothing to tune. Write ? for each number to be found, as in tukey(?)."
            );
        double sigma = Sigma(noisy, options, run);
        return Tune(
            noisy,
            values => parsed.Bind(sigma, values),
            Unknown.Of(parsed.Unknowns(sigma)),
            (options ?? new()) with
            {
                Sigma = sigma,
            },
            run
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
    ) => Tune(noisy, family, Unknown.From(start), options ?? new(), run);

    /// <summary>
    /// Tunes any function from positive parameters to a filter. It has no use for <see cref="TuneOptions.Filter"/>.
    /// </summary>
    public static TunedFilter TuneFilter(
        PlanarImage noisy,
        Func<double[], Filter> family,
        IEnumerable<double> start,
        TuneOptions? options = null,
        RunOptions? run = null
    ) => Search(noisy, family, Unknown.From(start), options ?? new(), run ?? new());

    internal static TunedFilter Search(
        PlanarImage noisy,
        Func<double[], Filter> family,
        Unknown[] unknowns,
        TuneOptions options,
        RunOptions run
    )
    {
        if (unknowns.Length == 0)
            throw new ArgumentException("There is nothing to tune: give at least one starting value.");
        var error = Error(noisy, options, run.Silent());
        var (values, least, count, warning) = new ParameterSearch(
            unknowns,
            each => error(family(each)),
            options.Evaluations,
            run
        ).Run();
        return new(family(values), values, least, count, warning);
    }

    internal static double Sigma(NoiseEstimate noise) =>
        noise.Sigma > 0 ? noise.Sigma : throw new ArgumentException("No noise was found in the image. Give its sigma.");

    private static double Sigma(PlanarImage noisy, TuneOptions? options, RunOptions? run) =>
        options?.Sigma ?? Sigma(NoiseEstimate.Of(noisy, run));

    /// <summary>The error of a filter on an image: against the reference, or else by SURE.</summary>
    private static Func<Filter, double> Error(PlanarImage noisy, TuneOptions options, RunOptions run)
    {
        if (options.Reference is { } reference)
        {
            Require.SameShape(noisy, reference, "reference");
            return filter => Metrics.Mse(reference, filter.Apply(noisy, run));
        }

        var risk = new SteinRisk(noisy, Sigma(noisy, options, run));
        return filter => risk.Of(filter, run);
    }

    private static TuneResult Tune(
        PlanarImage noisy,
        Func<double[], Kernel> family,
        Unknown[] unknowns,
        TuneOptions options,
        RunOptions? run
    )
    {
        var found = Search(
            noisy,
            values => new NonLocalFilter(family(values), options.Filter),
            unknowns,
            options,
            run ?? new()
        );
        return new(((NonLocalFilter)found.Filter).Kernel, found.Values, found.Error, found.Evaluations)
        {
            Warning = found.Warning,
        };
    }
}
