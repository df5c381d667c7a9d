using NlmToolkit.Engine;
using NlmToolkit.Kernels;
using NlmToolkit.Lab.Studies;
using NlmToolkit.Lab.Tuning;

namespace NlmToolkit.Lab;

/// <summary>One column of a study's tables.</summary>
public sealed class StudyMethod
{
    private StudyMethod(
        string name,
        string? definition,
        Func<double, Unknown[]> unknowns,
        Func<FilterSubject, double[]?, Filter> create
    ) => (Name, Definition, Unknowns, Create) = (name, definition, unknowns, create);

    /// <summary>Its name in the tables.</summary>
    public string Name { get; }

    /// <summary>
    /// All that decides its results, where that is text. Code can change unseen, so its results are never reused.
    /// </summary>
    internal string? Definition { get; }

    internal Func<double, Unknown[]> Unknowns { get; }

    internal Func<FilterSubject, double[]?, Filter> Create { get; }

    /// <summary>
    /// If set, the filter's kernel runs in <see cref="PlainMeans"/>, with or without the summed square image.
    /// </summary>
    internal bool? PlainSummed { get; private init; }

    /// <summary>Whether its settings make a <see cref="LocalFilter"/>.</summary>
    internal bool IsLocal { get; private init; }

    /// <summary>Whether it runs an outside program.</summary>
    internal bool IsCommand { get; private init; }

    /// <summary>
    /// A method from the settings of <c>nlm denoise</c>, without their dashes, such as ("kernel", "tukey(?)").
    /// </summary>
    public static StudyMethod FromSettings(string name, params (string Key, string Value)[] settings)
    {
        var given = settings
            .GroupBy(each => each.Key, each => each.Value)
            .ToDictionary(group => group.Key, group => group.ToArray());
        bool? summed = given.Remove("patch-sum", out string[]? sum)
            ? Setting.ParseChoice("patch-sum", sum[0], ["direct", "summed-square"]) != "direct"
            : null;
        var recipe = new Recipe(given);
        recipe.Check(forTuning: true);
        if (
            summed is not null
            && (
                recipe.Kind != Recipes.Method.NonLocal
                || given.Keys.Except(["method", "kernel", "patch", "search", "sigma"]).Any()
            )
        )
            throw new SettingException("patch-sum", "It serves plain nlm alone, with a kernel, a patch and a search.");
        return new(name, string.Join('\n', settings), recipe.Open.Unknowns, recipe.Create)
        {
            PlainSummed = summed,
            IsLocal = recipe.Kind == Recipes.Method.Local,
        };
    }

    /// <summary>Non-local means with the best kernel of a family, under the family's name.</summary>
    public static StudyMethod FromKernels(Family<Kernel> family, NonLocalOptions? options = null) =>
        FromMembers(family, kernel => new NonLocalFilter(kernel, options));

    /// <summary>The best member of a family of any kind, given the filter in which a member runs.</summary>
    public static StudyMethod FromMembers<TMember>(Family<TMember> family, Func<TMember, Filter> filter) =>
        new(family.Name, null, _ => Unknown.Of(family.Parameters), (_, values) => filter(family.At(values ?? [])));

    /// <summary>A method from any filter, given the noise level.</summary>
    public static StudyMethod FromFilter(string name, Func<double, Filter> filter) =>
        new(name, null, _ => [], (subject, _) => filter(subject.KnownSigma ?? subject.Noise.Sigma));

    /// <summary>
    /// Non-local means with a family of kernels, whose positive parameters are tuned from a start that depends on the
    /// noise level.
    /// </summary>
    public static StudyMethod FromFamily(
        string name,
        Func<double[], Kernel> family,
        Func<double, double[]> start,
        NonLocalOptions? options = null
    ) => FromFilterFamily(name, values => new NonLocalFilter(family(values), options), start);

    /// <summary>
    /// Any family of filters, whose positive parameters are tuned from a start that depends on the noise level.
    /// </summary>
    public static StudyMethod FromFilterFamily(
        string name,
        Func<double[], Filter> family,
        Func<double, double[]> start
    ) => new(name, null, sigma => Unknown.From(start(sigma)), (_, values) => family(values ?? []));

    internal static StudyMethod FromCommand(string name, OutsideCommand command) =>
        new(
            name,
            null,
            _ => [],
            (subject, _) => command.AsFilter(subject.KnownSigma ?? subject.Noise.Sigma, subject.Run.Cancellation)
        )
        {
            IsCommand = true,
        };
}
