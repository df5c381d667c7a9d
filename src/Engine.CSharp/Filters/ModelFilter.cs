using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.PatchSearch;
using NlmToolkit.Engine.Tables;
using NlmToolkit.Kernels;

namespace NlmToolkit.Engine;

/// <summary>How a model is solved.</summary>
public sealed record ModelOptions
{
    /// <summary>The side of the search window: odd, and at most 201.</summary>
    public int Search
    {
        get;
        init => field = Require.Odd(value, NonLocalOptions.LargestSearch, "the search size");
    } = 21;

    /// <summary>
    /// What a matching patch restores. With <see cref="Aggregation.Patch"/>, no step raises the objective.
    /// </summary>
    public Aggregation Aggregation { get; init; } = Aggregation.Patch;

    /// <summary>
    /// If set, the noise level at which each kernel is solved alone, and λ mixes their results so as to minimise
    /// Stein's unbiased risk estimate. If null, λ comes from the model's closed form.
    /// </summary>
    public double? SureSigma
    {
        get;
        init => field = value is { } sigma ? Require.Positive(sigma, "sigma") : null;
    }

    /// <summary>Whether λ is chosen for each pixel, by the risks near it. It needs <see cref="SureSigma"/>.</summary>
    public bool LocalLambda { get; init; }

    /// <summary>The first X, in place of the noisy image.</summary>
    public PlanarImage? Start { get; init; }
}

/// <summary>The state of a model after one step.</summary>
/// <param name="Lambda">The share of each kernel. They are not negative, and sum to 1.</param>
/// <param name="Objective">J for this X and λ.</param>
public sealed record ModelStep(IReadOnlyList<double> Lambda, double Objective);

/// <summary>A solved model.</summary>
/// <param name="Image">The last X.</param>
/// <param name="Steps">λ and J after each step. With SURE there is one entry, for the mix.</param>
public sealed record ModelSolution(PlanarImage Image, IReadOnlyList<ModelStep> Steps)
{
    /// <summary>
    /// With <see cref="ModelOptions.LocalLambda"/>, λ as a channel for each kernel. The step then has its mean.
    /// </summary>
    public PlanarImage? LambdaMap { get; init; }
}

/// <summary>
/// Solves a GNLMKIM <see cref="Kernels.Model"/> by turns: X becomes the mean weighted by c(j)·Σ λₜ^p·(−dKₜ/dx²), and
/// then λ minimises the objective. NLM, MNF and their multi-kernel forms are models.
/// </summary>
public sealed class ModelFilter : Filter
{
    private readonly PatchDistance distance;
    private readonly Metric metric;
    private readonly Stage first,
        later;

    /// <summary>Compiles the model's kernels.</summary>
    public ModelFilter(Model model, ModelOptions? options = null)
    {
        Model = model;
        Options = options ?? new();
        distance = double.IsFinite(model.Trust)
            ? PatchDistance.Trusted(model.Trust, model.TrustWindow)
            : PatchDistance.L2;
        if (distance != PatchDistance.L2 && Options.SureSigma is not null)
            throw new ArgumentException(
                "SURE assumes Gaussian noise, so it cannot choose λ for a model that doubts impulses."
            );
        Require.Odd(model.Kernels.Max(kernel => kernel.Patch), NonLocalOptions.LargestPatch, "the patch size");
        if (Options is { LocalLambda: true, SureSigma: null })
            throw new ArgumentException("λ for each pixel comes from SURE, so it needs the noise level as SureSigma.");
        if (model.Kernels.FirstOrDefault(each => each.Slope.Peak == 0) is { Kernel: var level })
            throw new ArgumentException(
                $"{level} has no slope, and a model weighs by the slope of its kernels. "
                    + $"To weigh by this one, write profile({level})."
            );
        metric = distance.Compile(
            KernelCurves.Unit(model.Kernels[0].Kernel),
            model.Kernels.Min(kernel => kernel.Patch)
        );

        // From the second step on, a pixel's own patch is no longer a perfect match, and every weight may be small.
        first = Compile(1, Options.Start is null ? metric.LeastTrust : 0);
        later = model.Steps > 1 ? Compile(model.Narrowing, 1e-9) : first;
    }

    /// <summary>The model.</summary>
    public Model Model { get; }

    /// <summary>The other settings.</summary>
    public ModelOptions Options { get; }

    /// <summary>Denoises an image, and reports λ and J. Working out the last J costs about one more step.</summary>
    public ModelSolution Solve(PlanarImage image, RunOptions? run = null)
    {
        var (valid, finite) = Prepared(image, run ??= RunOptions.Default);
        var solution = Solve(finite, run, report: true);
        Gaps.Restore(valid, image, solution.Image);
        return solution;
    }

    /// <summary>The model, as text.</summary>
    public override string ToString() =>
        $"model of {Model.Brief}, search {Options.Search}"
        + (Model.Steps > 1 ? FormattableString.Invariant($", {Model.Steps} steps, narrowing {Model.Narrowing}") : "")
        + (distance == PatchDistance.L2 ? "" : $", distance {distance}");

    private protected override bool SkipsOutliers => true;

    /// <inheritdoc/>
    protected override PlanarImage Denoise(PlanarImage image, RunOptions run) => Apply(image, run);

    private protected override void Run(PlanarImage finite, PlanarImage original, PlanarImage result, RunOptions run) =>
        Solve(finite, run, report: false).Image.CopyInto(result);

    private Stage Compile(double stretch, double leastShare)
    {
        PatchShape Shape(ModelKernel kernel) => new(kernel.Patch, kernel.PatchSpread);
        SearchPart Weights(ModelKernel kernel) =>
            SearchPart.Compile(kernel.Slope.Stretch(stretch), Shape(kernel), metric, leastShare);
        SearchPart Cost(ModelKernel kernel)
        {
            var profile = kernel.Kernel.Stretch(stretch);
            double top = profile.Weight(0);
            var cost = Kernel.Custom($"the cost of {profile}", x => Math.Max(top - profile.Weight(x), 0));
            return new(KernelCurves.OfKernel(cost, metric.Unit, 2, top, new(1e-5, 1e-6)), Shape(kernel), top);
        }

        return new([.. Model.Kernels.Select(Weights)], new(() => [.. Model.Kernels.Select(Cost)]));
    }

    private ModelSolution Solve(PlanarImage noisy, RunOptions run, bool report)
    {
        if (Options.Start is not null)
            Require.SameShape(noisy, Options.Start, "start");
        int[] all = [.. Enumerable.Range(0, Model.Kernels.Count)];
        if (Options.SureSigma is not { } sigma)
            return Alternate(Images(noisy, run), all, run, report);

        var risk = new SteinRisk(noisy, sigma);
        var alone = Array.ConvertAll(all, t =>
            risk.Try(
                (image, stage) => Alternate(Images(image, stage), [t], stage, report: false).Image,
                run.Part(t, all.Length)
            )
        );
        ModelSolution Solution(double[] lambda, PlanarImage mix)
        {
            if (!report)
                return new(mix, []);
            double[] energies = Energies(later, Images(noisy, run) with { Estimate = mix }, all, run.Silent());
            return new(mix, [new(lambda, Model.Objective(lambda, energies))]);
        }

        if (!Options.LocalLambda)
        {
            var (lambda, mix) = risk.BestMix(alone);
            return Solution(lambda, mix);
        }

        var (map, local) = risk.LocalMix(alone, run);
        return Solution([.. map.Planes.Select(plane => plane.Average(share => (double)share))], local) with
        {
            LambdaMap = map,
        };
    }

    private SearchImages Images(PlanarImage noisy, RunOptions run)
    {
        Slab page = noisy;
        return new(page, page)
        {
            Side = metric.SidePlanes(noisy, first.Weights[0].Patch, run.Silent()),
            Estimate = Options.Start is null ? null : Gaps.Bridge(Options.Start),
        };
    }

    private ModelSolution Alternate(SearchImages images, int[] kernels, RunOptions run, bool report)
    {
        double[] lambda = Array.ConvertAll(kernels, _ => 1.0 / kernels.Length);
        var steps = new List<ModelStep>();
        for (int step = 0; step < Model.Steps; step++)
        {
            var stage = step == 0 ? first : later;
            SearchPart[] parts =
            [
                .. kernels.Select(
                    (t, i) =>
                        stage.Weights[t] with
                        {
                            Amplitude = stage.Weights[t].Amplitude * Math.Pow(lambda[i] / lambda.Max(), Model.P),
                        }
                ),
            ];
            var estimate = images.Values.Page.Blank();
            Search.Run(
                new(parts, metric, Options.Search) { Aggregation = Options.Aggregation },
                images,
                estimate,
                run.Part(step, Model.Steps)
            );
            images = images with { Estimate = estimate };
            if (!report && (kernels.Length == 1 || step == Model.Steps - 1))
                continue;
            double[] energies = Energies(stage, images, kernels, run.Silent());
            lambda = Model.Lambda(energies);
            steps.Add(new(lambda, Model.Objective(lambda, energies)));
        }

        return new(images.Estimate!, steps);
    }

    /// <summary>Σᵢ Σⱼ c(j)·(K(0) − K) for each kernel.</summary>
    private double[] Energies(Stage stage, SearchImages images, int[] kernels, RunOptions run)
    {
        var totals = PlanarImage.Uninitialized(images.Values.Page.Width, images.Values.Page.Height, 1);
        return Array.ConvertAll(kernels, t =>
        {
            Search.Run(new([stage.Costs.Value[t]], metric, Options.Search) { TotalsOnly = true }, images, totals, run);
            double energy = 0;
            foreach (float total in totals.Plane(0))
                energy += total;
            return energy;
        });
    }

    private sealed record Stage(SearchPart[] Weights, Lazy<SearchPart[]> Costs);
}
