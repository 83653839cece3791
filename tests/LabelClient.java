import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.util.StringJoiner;
import org.postgresql.PGStatement;

/**
 * Usage: LabelClient URL RUNS QUERY... Each query has one integer parameter. Prints its columns,
 * its rows for the values 1 to RUNS, and whether the driver ended up preparing it on the server.
 */
public class LabelClient {
    public static void main(String[] arguments) throws SQLException {
        try (Connection connection =
                DriverManager.getConnection(arguments[0], "postgres", System.getenv("PGPASSWORD"))) {
            connection.setAutoCommit(false);
            for (int i = 2; i < arguments.length; i++) {
                try (PreparedStatement statement = connection.prepareStatement(arguments[i])) {
                    report(statement, Integer.parseInt(arguments[1]));
                }
            }
        }
    }

    private static void report(PreparedStatement statement, int runs) throws SQLException {
        ResultSetMetaData columns = statement.getMetaData();
        StringJoiner heading = new StringJoiner(", ");
        for (int i = 1; i <= columns.getColumnCount(); i++) {
            heading.add(columns.getColumnLabel(i) + " " + columns.getColumnTypeName(i));
        }
        System.out.println(heading);

        statement.setFetchSize(3);
        for (int run = 1; run <= runs; run++) {
            statement.setInt(1, run);
            StringJoiner line = new StringJoiner(" ");
            try (ResultSet rows = statement.executeQuery()) {
                while (rows.next()) {
                    line.add(rows.getString("locale") + "=" + rows.getBoolean("c"));
                }
            }
            System.out.println(line);
        }
        System.out.println("prepared=" + statement.unwrap(PGStatement.class).isUseServerPrepare());
    }
}
