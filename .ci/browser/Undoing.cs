using PuppeteerSharp;
using static NlmToolkit.Browser.Driving;

namespace NlmToolkit.Browser;

/// <summary>Whatever was typed can be had back, and no field loses the cursor.</summary>
internal static class Undoing
{
    private const string Kernel = "#field-kernel";

    public static async Task OnAPhotograph(IPage page)
    {
        await page.Settled();
        await page.Press("#nlm", "Enter");
        await BehindAPin(page);
        await BehindTheList(page);
        await AroundTuning(page);
    }

    private static async Task BehindAPin(IPage page)
    {
        async Task<string> Typed() =>
            $"{await page.Value(Kernel)} {await page.Value("#field-distance")} {await page.Value("#field-spatial")}";
        await page.Press("#pin", "Enter");
        await page.Type("cosine(50)");
        await page.Type("l1", "distance");
        await page.Type("gaussian(4)", "spatial");
        await page.Press("#restore", "Enter");
        string pinned = await Typed();
        await page.ReloadAsync();
        await page.Settled();
        await page.Press("#undo", "Enter");
        Check(
            await Typed() == "cosine(50) l1 gaussian(4)",
            "undo brings back all that a pin replaced, after a reload too"
        );
        await page.Press("#redo", "Enter");
        Check(await Typed() == pinned, "redo goes to the pin again");
    }

    private static async Task BehindTheList(IPage page)
    {
        await page.Type("box(31)");
        await page.Press("#kernels", "ArrowDown");
        await page.Keyboard.PressAsync("ArrowDown");
        Check(
            (await page.Value(Kernel)).StartsWith("gaussian", StringComparison.Ordinal),
            "the arrows go through the list"
        );
        await page.Keyboard.DownAsync("Control");
        await page.Keyboard.PressAsync("z");
        await page.Keyboard.UpAsync("Control");
        Check(await page.Value(Kernel) == "box(31)", "Ctrl+Z brings back the kernel that the list replaced");

        await page.Press("#undo", "Enter");
        await page.Type("box(32)");
        for (int step = 0; step < 3; step++)
            await page.Press("#undo", "Enter");
        Check(await page.Value(Kernel) == "box(31)", "typing after an undo loses nothing");
    }

    private static async Task AroundTuning(IPage page)
    {
        await page.Type("tukey(20)");
        await page.Hold("tune");
        await page.Press("#tune", "Enter");
        await page.FocusAsync(Kernel);
        await page.LetGo();
        await page.Until("!document.getElementById('tune').disabled");
        Check(
            await page.Value(Kernel) != "tukey(20)"
                && await page.EvaluateExpressionAsync<bool>("document.activeElement.id === 'field-kernel'"),
            "a field keeps the cursor when Tune ends"
        );

        await page.Press("#pin", "Enter");
        await page.Type("box(5)");
        await page.Press("#flip", "Enter");
        await page.Settled();
        double pinned = await page.Psnr();
        await page.Press("#tune", "Enter");
        await page.Until("!document.getElementById('tune').disabled");
        await page.Settled();
        Check(
            await page.Psnr() >= pinned && await page.Shows("command", "tukey"),
            "with Flip on, Tune works on what is shown"
        );
    }
}
