using NlmToolkit.Engine;
using NlmToolkit.Imaging;
using NlmToolkit.Lab;

namespace NlmToolkit.Cli.Commands;

/// <summary>
/// Makes the filters for one file's pages. One that took nothing from its page serves all the others too.
/// </summary>
internal sealed class PageFilters(Recipe recipe, Func<Picture, FilterSubject> subjectOf)
{
    private Filter? forEveryPage;

    /// <summary>Whether the recipe may take something other than the noise from a page, such as its range.</summary>
    public bool DependsOnPage { get; init; }

    public bool FillsGaps { get; init; }

    /// <summary>Told of each new filter, of the noise that it took, and whether it is the file's first.</summary>
    public required Action<Filter, NoiseEstimate?, bool> Made { get; init; }

    public Filter? First { get; private set; }

    /// <summary>The noise that the first filter took, if it took any.</summary>
    public NoiseEstimate? FirstNoise { get; private set; }

    public Filter For(Picture page)
    {
        if (forEveryPage is not null)
            return forEveryPage;
        var subject = subjectOf(page);
        var filter = recipe.Create(subject);
        Made(filter, subject.Found, First is null);
        filter = FillsGaps ? filter.FillingGaps() : filter;
        if (First is null)
            (First, FirstNoise) = (filter, subject.Found);
        forEveryPage = subject.Found is null && !DependsOnPage ? filter : null;
        return filter;
    }
}
