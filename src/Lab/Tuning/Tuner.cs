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
public sealed record TuneResult(Kernel Kernel, IReadOnlyList<double> Values, double Error, int Evaluations);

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
    ) =>
        Tune(
            noisy,
            family,
            [.. start.Select(value => new Unknown(Require.Positive(value, "a starting value"), false, false))],
            options ?? new(),
            run
        );

    /// <summary>The error of a filter on an image: against the reference, or else by SURE.</summary>
    internal static Func<Filter, double> Error(
        PlanarImage noisy,
        PlanarImage? reference,
        Func<double> sigma,
        RunOptions run
    )
    {
        if (reference is not null)
        {
            Require.SameShape(noisy, reference, "reference");
            return filter => Metrics.Mse(reference, filter.Apply(noisy, run.Silent()));
        }

        var risk = new SteinRisk(noisy, sigma());
        return filter => risk.Of(filter, run.Silent());
    }

    internal static double Sigma(NoiseEstimate noise) =>
        noise.Sigma > 0 ? noise.Sigma : throw new ArgumentException("No noise was found in the image. Give its sigma.");

    private static double Sigma(PlanarImage noisy, TuneOptions? options, RunOptions? run) =>
        options?.Sigma ?? Sigma(NoiseEstimate.Of(noisy, run));

    private static TuneResult Tune(
        PlanarImage noisy,
        Func<double[], Kernel> family,
        Unknown[] unknowns,
        TuneOptions options,
        RunOptions? run
    )
    {
        if (unknowns.Length == 0)
            throw new ArgumentException("There is nothing to tune: give at least one starting value.");
        var error = Error(noisy, options.Reference, () => Sigma(noisy, options, run), run ??= new());
        var (values, least, count) = new ParameterSearch(
            unknowns,
            each => error(new NonLocalFilter(family(each), options.Filter)),
            options.Evaluations,
            run
        ).Run();
        return new(family(values), values, least, count);
    }
}
