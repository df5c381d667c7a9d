using NlmToolkit.Kernels;

namespace NlmToolkit.Engine.Recipes;

/// <summary>A method and its settings as text, from the command line or a study file. It makes the filter for each image.</summary>
internal sealed class Recipe
{
    /// <summary>The numbers that a `?` may stand for, besides those in kernels, and where a tuner starts on each.</summary>
    private static readonly (string Key, Slot Slot)[] Tunable =
    [
        ("scale", new("scale", Domain.Length, 3, false)),
        ("trust", new("trust", Domain.Length, 5, false)),
        ("narrowing", new("narrowing", Domain.Positive, 0.6, false)),
        ("blend", new("blend", Domain.Share, 0.5, false)),
        ("strength", new("strength", Domain.Positive, 1, false)),
    ];

    /// <summary>Refuses unknown settings, and those that the method would ignore.</summary>
    public Recipe(IReadOnlyDictionary<string, string[]> given)
    {
        Values = new(given);
        Kernels = [.. Values.All("kernel").Select(text => RecipeValues.Blame("kernel", () => KernelTemplate.Parse(text)))];
        bool blind = Values.Has("quality") || Values.Has("strength") || Values.Has("chroma-strength");
        Method = Values.Choice("method")
            ?? (blind ? "auto" : Kernels.Length > 1 ? "multi-kernel" : Kernels.Length == 1 ? "nlm" : Values.Has("measure") ? "local" : "auto");
        foreach (string name in Values.Keys)
        {
            var key = RecipeKeys.All.FirstOrDefault(each => each.Name == name)
                ?? throw new RecipeException(name,
                    $"There is no such setting. Did you mean '{Spelling.nearest(name, RecipeKeys.All.Select(each => each.Name))}'?");
            if (!key.Serves(Method))
                throw new RecipeException(name,
                    $"It has no effect on the method {Method}. It serves {key.Methods.Replace(" ", ", ", StringComparison.Ordinal)}.");
        }

        if (Kernels.Length > 1 && Method != "multi-kernel")
            throw new RecipeException("kernel", $"The method {Method} takes one kernel. Add them up in one expression, or use multi-kernel.");
    }

    public string Method { get; }

    public RecipeValues Values { get; }

    public KernelTemplate[] Kernels { get; }

    public int UnknownCount => Kernels.Sum(kernel => kernel.UnknownCount) + OpenKeys.Count();

    /// <summary>The settings that are `?`.</summary>
    public IEnumerable<string> OpenKeys => Tunable.Select(each => each.Key).Where(key => Values.Text(key) == "?");

    /// <summary>Each `?`: those of the kernels first.</summary>
    public KernelParameter[] Unknowns(double sigma) =>
    [
        .. Kernels.SelectMany(kernel => kernel.Unknowns(sigma)),
        .. Tunable.Where(each => OpenKeys.Contains(each.Key))
            .Select(each => new KernelParameter(Method, each.Slot, each.Slot.Typical * (each.Slot.Domain.IsLength ? sigma : 1))),
    ];

    /// <summary>Builds the filter on a made-up image, so that a wrong setting is refused before any file is read.</summary>
    public void Check(bool forTuning = false)
    {
        var builder = new FilterBuilder(this, new(new(1, 1), RunOptions.Default), forTuning
            ? [.. Unknowns(10).Select(each => each.Value)]
            : null)
        { IsRehearsal = true };
        builder.Build();
        if (Values.Number("sigma") is { } sigma && forTuning)
            RecipeValues.Blame("sigma", () => Require.Positive(sigma, "sigma"));
        if (Values.Has("sigma") && !builder.UsedSigma && !forTuning)
            throw new RecipeException("sigma",
                "It has no effect here, since every number that would follow from it is given. A kernel can use it, as in tukey(2.2*sigma).");
    }

    /// <summary>The filter for an image, with a value for each of the <see cref="Unknowns"/> if there are any.</summary>
    public Filter Create(Subject subject, IReadOnlyList<double>? unknowns = null) => new FilterBuilder(this, subject, unknowns).Build();
}
