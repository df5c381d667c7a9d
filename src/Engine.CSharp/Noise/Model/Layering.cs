namespace NlmToolkit.Engine.Noise;

/// <summary>How an image falls into layers: parts that each have their own noise, and are denoised apart.</summary>
internal abstract record Layering
{
    /// <summary>Whether <see cref="Join"/> needs the very page, and not just one of its shape.</summary>
    public virtual bool NeedsSource => false;

    /// <summary>
    /// The layers of pages without gaps. Whether bands help one another is told later, from their noise.
    /// </summary>
    public static Layering Of(PlanarImage[] pages, bool isSeparate)
    {
        var image = pages[pages.Length / 2];
        if (Mosaic.IsIn(image))
            return new Bayer();
        if (isSeparate)
            return new Apart(ChannelSpan.Full(image.Channels));
        var span = ChannelSpan.Of(pages);
        if (image.IsColor && span.Own.Length > 1 && Array.TrueForAll(pages, Paint.IsAllTheColorIn))
            return new Painted();
        return image.IsColor && span.IsFull ? new Color() : new Apart(span);
    }

    public abstract PlanarImage[] Split(PlanarImage image);

    /// <summary>Whether another image can be split in the same way without a loss.</summary>
    public virtual bool Suits(PlanarImage image) => true;

    /// <summary>Each channel's noise level, from those of the layers' channels.</summary>
    public virtual double[] Sigmas(double[] own, int channels) =>
        [.. Enumerable.Range(0, channels).Select(channel => own[channel % own.Length])];

    /// <summary>Layers to be filled with the result. They share its memory where they can.</summary>
    public virtual PlanarImage[] Targets(PlanarImage result) => Split(result);

    /// <summary>Completes the result, which may be the source, once its <see cref="Targets"/> are filled.</summary>
    public virtual void Finish(PlanarImage[] targets, PlanarImage source, PlanarImage result) { }

    /// <summary>An image like the source from its layers, whose memory it may share.</summary>
    public virtual PlanarImage Join(PlanarImage[] layers, PlanarImage source)
    {
        var result = source.Blank();
        Finish(layers, source, result);
        return result;
    }

    public sealed record Color : Layering
    {
        public override PlanarImage[] Split(PlanarImage image) => [image];

        public override PlanarImage Join(PlanarImage[] layers, PlanarImage source) => layers[0];
    }

    /// <summary>A layer for each channel that has samples of its own.</summary>
    public record Apart(ChannelSpan Span) : Layering
    {
        public override PlanarImage[] Split(PlanarImage image) => Array.ConvertAll(Span.Own, image.Channel);

        public override bool Suits(PlanarImage image) => Span.Holds(image);

        public override double[] Sigmas(double[] own, int channels) => Span.Sigmas(own);

        public override void Finish(PlanarImage[] targets, PlanarImage source, PlanarImage result) =>
            Span.Complete(result);

        public override PlanarImage Join(PlanarImage[] layers, PlanarImage source) =>
            Span.Around(PlanarImage.Stack(layers));
    }

    /// <summary>The same layers, which are bands of one scene and are denoised together.</summary>
    public sealed record Together(ChannelSpan Span, BandNoise Noise) : Apart(Span);

    /// <summary>One grey layer. The <see cref="Paint"/> over it stays as it is.</summary>
    public sealed record Painted : Layering
    {
        public override bool NeedsSource => true;

        public override PlanarImage[] Split(PlanarImage image) => [image.Channel(1)];

        public override bool Suits(PlanarImage image) => image.IsGreyInColor() || Paint.IsAllTheColorIn(image);

        public override PlanarImage[] Targets(PlanarImage result) => [result.Channel(0).Blank()];

        public override void Finish(PlanarImage[] targets, PlanarImage source, PlanarImage result) =>
            Paint.Over(targets[0], source, result);
    }

    /// <summary>
    /// One layer of four channels, so that a sample is only ever averaged with those of its own colour.
    /// </summary>
    public sealed record Bayer : Layering
    {
        public override PlanarImage[] Split(PlanarImage image) => [Mosaic.Split(image)];

        public override PlanarImage[] Targets(PlanarImage result) =>
            [PlanarImage.Uninitialized((result.Width + 1) / 2, (result.Height + 1) / 2, Mosaic.Phases)];

        public override void Finish(PlanarImage[] targets, PlanarImage source, PlanarImage result) =>
            Mosaic.Join(targets[0], result);
    }
}
