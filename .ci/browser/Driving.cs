using System.Globalization;
using PuppeteerSharp;

namespace NlmToolkit.Browser;

/// <summary>What a user does with the explorer's page, and sees on it.</summary>
internal static class Driving
{
    public static void Check(bool holds, string claim) =>
        Console.WriteLine(holds ? $"ok: {claim}" : throw new InvalidOperationException($"It is not so that {claim}."));

    public static Task<string> Text(this IPage page, string id) =>
        page.EvaluateFunctionAsync<string>("id => document.getElementById(id).textContent", id);

    public static Task<string> Value(this IPage page, string selector) =>
        page.EvaluateFunctionAsync<string>("selector => document.querySelector(selector).value", selector);

    public static async Task<bool> Shows(this IPage page, string id, string part) =>
        (await page.Text(id)).Contains(part, StringComparison.Ordinal);

    public static Task Until(this IPage page, string condition) => page.WaitForExpressionAsync(condition);

    public static Task Settled(this IPage page) => page.Until("document.body.ariaBusy === 'false'");

    public static Task<string> Canvas(this IPage page) =>
        page.EvaluateExpressionAsync<string>("document.getElementById('view').toDataURL()");

    /// <summary>The picture's red, green, blue and opacity, at shares of the width and the height.</summary>
    public static Task<int[]> ColorAt(this IPage page, double across, double down) =>
        page.EvaluateFunctionAsync<int[]>(
            "(across, down) => { const view = document.getElementById('view'); return "
                + "[...view.getContext('2d').getImageData(across * view.width, down * view.height, 1, 1).data]; }",
            across,
            down
        );

    public static async Task<double> Psnr(this IPage page) =>
        double.Parse((await page.Text("scores")).Split(' ')[3], CultureInfo.InvariantCulture);

    public static async Task Type(this IPage page, string text, string field = "kernel")
    {
        await page.EvaluateExpressionAsync($"document.getElementById('field-{field}').select()");
        await page.TypeAsync($"#field-{field}", text);
    }

    public static async Task Press(this IPage page, string selector, string key)
    {
        await page.FocusAsync(selector);
        await page.Keyboard.PressAsync(key);
    }

    /// <summary>Holds back questions of a kind, as a slow server would, until they are let go.</summary>
    public static Task Hold(this IPage page, string kind) =>
        page.EvaluateFunctionAsync(
            """
            held => {
                const own = fetch;
                const gate = new Promise(open => (window.letGo = () => { fetch = own; open(); }));
                window.isHeld = false;
                fetch = async (kind, how) => {
                    if (kind === held) { isHeld = true; await gate; }
                    const answer = own(kind, how);
                    if (kind === held) window.lastAnswer = answer.catch(() => {});
                    return answer;
                };
            }
            """,
            kind
        );

    public static Task LetGo(this IPage page) => page.EvaluateExpressionAsync("letGo()");
}
