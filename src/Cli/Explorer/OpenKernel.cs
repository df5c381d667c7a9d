using NlmToolkit.Kernels;
using static System.FormattableString;

namespace NlmToolkit.Cli.Explorer;

/// <summary>
/// A kernel's text with the numbers to tune left open: each ? that was typed, or else each kernel's width. The parser
/// says which arguments are such numbers, and the rest of the text stays as it was typed.
/// </summary>
internal sealed class OpenKernel
{
    private readonly string typed;

    /// <summary>The parts of the text that are tuned, from left to right.</summary>
    private readonly List<Range> parts = [];

    public OpenKernel(string typed)
    {
        this.typed = typed;
        var numbers = Arguments().FindAll(each => NumberIn(each.Span) is not null && UnknownAt(each.Span) is not null);
        Range[] holes = [.. Enumerable.Range(0, typed.Length).Where(i => typed[i] == '?').Select(i => i..(i + 1))];

        // A ? within the arithmetic of an argument stands for all of that argument.
        var wanted = holes is []
            ? numbers.Where(each => each.IsFirst && UnknownAt(each.Span)!.IsLength).Select(each => each.Span)
            : holes.Select(hole => numbers.Select(each => each.Span).LastOrDefault(span => Holds(span, hole), hole));
        foreach (var part in wanted.OrderBy(span => span.Start.Value))
        {
            if (!parts.Exists(earlier => Holds(earlier, part)))
                parts.Add(part);
        }

        HasHoles = holes.Length > 0;
    }

    public bool HasHoles { get; }

    private string Closed => typed.Replace('?', '1');

    /// <summary>The text for the tuner.</summary>
    public string Template =>
        parts.Count > 0 ? With(_ => "?") : throw new Lab.SettingException("kernel", "Write ? for each number to tune.");

    /// <summary>The text with the tuner's values. A part that depended on sigma becomes a multiple of it.</summary>
    public string Filled(IReadOnlyList<double> values, double sigma) =>
        With(index =>
            NumberIn(parts[index])!.UsesSigma
                ? Invariant($"{values[index] / sigma:G3}*sigma")
                : Invariant($"{values[index]:G4}")
        );

    private static bool Holds(Range outer, Range inner) =>
        outer.Start.Value <= inner.Start.Value && inner.End.Value <= outer.End.Value;

    private string With(Func<int, string> replacement) =>
        parts
            .Index()
            .Reverse()
            .Aggregate(typed, (text, part) =>
                text[..part.Item.Start] + replacement(part.Index) + text[part.Item.End..]
            );

    /// <summary>What the parser makes of a ? in place of a part; null if it takes none there.</summary>
    private KernelParameter? UnknownAt(Range span) =>
        Parsed($"{Closed[..span.Start]}?{Closed[span.End..]}")?.Unknowns(1).Single();

    /// <summary>A box as wide as a part says; null if that part is no number.</summary>
    private KernelTemplate? NumberIn(Range span) => Parsed($"box({Closed[span]})");

    private static KernelTemplate? Parsed(string text)
    {
        try
        {
            return KernelTemplate.Parse(text);
        }
        catch (KernelTextException)
        {
            return null;
        }
    }

    /// <summary>What stands between each bracket or comma and the next of its level, the inner ones first.</summary>
    private List<(Range Span, bool IsFirst)> Arguments()
    {
        List<(Range, bool)> found = [];
        Stack<int> starts = [];
        for (int i = 0; i < typed.Length; i++)
        {
            if (typed[i] is ',' or ')' && starts.TryPop(out int start))
                found.Add(((i - typed[start..i].TrimStart().Length)..i, typed[start - 1] == '('));
            if (typed[i] is ',' or '(')
                starts.Push(i + 1);
        }

        return found;
    }
}
