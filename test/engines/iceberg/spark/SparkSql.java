import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.iceberg.relocated.com.google.common.base.Throwables;
import org.apache.iceberg.shaded.com.fasterxml.jackson.databind.ObjectMapper;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/**
 * Runs each line of its input, SQL as a JSON string, in a local Spark, and prints a line of JSON.
 * Settings are system properties.
 */
public class SparkSql {
  public static void main(String[] args) throws Exception {
    // Only replies go to the output.
    PrintStream output = System.out;
    System.setOut(System.err);
    SparkSession spark = SparkSession.builder().getOrCreate();

    ObjectMapper json = new ObjectMapper();
    BufferedReader input =
        new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    for (String line = input.readLine(); line != null; line = input.readLine()) {
      Map<String, Object> reply;
      try {
        reply = Map.of("rows", run(spark, json.readValue(line, String.class)));
      } catch (Exception error) {
        reply = Map.of("error", Throwables.getCausalChain(error).toString());
      }
      output.println(json.writeValueAsString(reply));
    }
  }

  private static List<List<String>> run(SparkSession spark, String sql) {
    List<List<String>> rows = new ArrayList<>();
    for (Row row : spark.sql(sql).collectAsList()) {
      rows.add(IntStream.range(0, row.size()).mapToObj(i -> String.valueOf(row.get(i))).toList());
    }
    return rows;
  }
}
