namespace NlmToolkit.Engine.Noise;

/// <summary>How an image falls into layers: parts that each have their own noise, and are denoised apart.</summary>
internal abstract record Layering
{
    public static Layering Of(PlanarImage image) =>
        image switch
        {
            _ when image.IsGreyInColor() => new GreyInColor(),
            { IsColor: true } => new Color(),
            _ when Mosaic.IsIn(image) => new Bayer(),
            _ => new Channels(),
        };

    public abstract PlanarImage[] Split(PlanarImage image);

    /// <summary>Layers to be filled with the result. They share its memory where they can.</summary>
    public virtual PlanarImage[] Targets(PlanarImage result) => Split(result);

    /// <summary>Completes the result, once its <see cref="Targets"/> are filled.</summary>
    public virtual void Finish(PlanarImage[] targets, PlanarImage result) { }

    /// <summary>An image like the given one from its layers, whose memory it may share.</summary>
    public virtual PlanarImage Join(PlanarImage[] layers, PlanarImage like) =>
        new(like.Width, like.Height, [.. layers.SelectMany(layer => layer.Planes)]);

    public sealed record Color : Layering
    {
        public override PlanarImage[] Split(PlanarImage image) => [image];
    }

    public sealed record Channels : Layering
    {
        public override PlanarImage[] Split(PlanarImage image) =>
            [.. Enumerable.Range(0, image.Channels).Select(image.Channel)];
    }

    /// <summary>Grey that was saved as three equal channels.</summary>
    public sealed record GreyInColor : Layering
    {
        public override PlanarImage[] Split(PlanarImage image) => [image.Channel(0)];

        public override void Finish(PlanarImage[] targets, PlanarImage result) => result.RepeatFirstChannel();

        public override PlanarImage Join(PlanarImage[] layers, PlanarImage like) =>
            base.Join([layers[0], layers[0], layers[0]], like);
    }

    /// <summary>
    /// One layer of four channels, so that a sample is only ever averaged with those of its own colour.
    /// </summary>
    public sealed record Bayer : Layering
    {
        public override PlanarImage[] Split(PlanarImage image) => [Mosaic.Split(image)];

        public override PlanarImage[] Targets(PlanarImage result) =>
            [PlanarImage.Uninitialized((result.Width + 1) / 2, (result.Height + 1) / 2, Mosaic.Phases)];

        public override void Finish(PlanarImage[] targets, PlanarImage result) => Mosaic.Join(targets[0], result);

        public override PlanarImage Join(PlanarImage[] layers, PlanarImage like)
        {
            var result = like.Blank();
            Finish(layers, result);
            return result;
        }
    }
}
